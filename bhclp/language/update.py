"""`make messages`: bring the catalogues into line with the messages in the source."""

from pathlib import Path

from babel.messages import Catalog, extract, pofile

from bhclp.language.locales import CATALOGUES, ENGLISH, LANGUAGES

_ROOT = Path(__file__).parents[2]
_KEYWORDS = {"tr": None, "tr_later": None, "tr_plural": (1, 2), "tr_context": ((1, "c"), 2)}
_HEADER = "# Made by a language model, and not reviewed by native speakers. See docs/languages.md."


def messages_in_source() -> Catalog:
    found = Catalog(project="bhclp")
    for path in sorted([*_ROOT.glob("bhclp/**/*.py"), *_ROOT.glob("pages/*.py")]):
        for _, text, _, context in extract.extract_from_file("python", path, _KEYWORDS):
            found.add(text, context=context)
    return found


def update(code: str, source: Catalog) -> None:
    """Translations of messages that are gone are dropped, and new messages are left empty."""
    path = CATALOGUES / f"{code}.po"
    if path.exists():
        with path.open("rb") as file:
            catalogue = pofile.read_po(file)
    else:
        catalogue = Catalog(locale=code, project="bhclp", header_comment=_HEADER, fuzzy=False)
    catalogue.update(source, no_fuzzy_matching=True, update_creation_date=False)
    with path.open("wb") as file:
        pofile.write_po(file, catalogue, width=110, no_location=True, ignore_obsolete=True)
    missing = sum(not any(message.string or ()) for message in catalogue)
    print(f"{path.name}: {len(catalogue):,} messages, {missing:,} to translate")


if __name__ == "__main__":
    in_source = messages_in_source()
    for language in sorted(LANGUAGES.keys() - {ENGLISH}):
        update(language, in_source)
