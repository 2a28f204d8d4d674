"""What a figure holds."""


def legend(figure):
    return [text.get_text() for each in figure.legends for text in each.get_texts()]


def drawn(axes, kind):
    return [each for each in axes.collections if isinstance(each, kind)]


def note(figure):
    return " ".join(each.get_title().get_text().replace("\n", " ") for each in figure.legends)
