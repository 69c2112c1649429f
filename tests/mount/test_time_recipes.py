"""The recipes of docs/time.md, typed as they stand."""

from manual import sections_of

TUTORIAL = sections_of("docs/tutorial.md")
TIME = sections_of("docs/time.md")


def test_the_recipes(reader):
    headings = list(TIME)
    reader.follow(*TUTORIAL["Mount an archive"].blocks("console"))
    reader.follow(*(block for heading in headings[headings.index("Recipes"):]
                    for block in TIME[heading].blocks("console")))
