"""One self-contained HTML page. Plain text is always escaped; only `Html` passes as markup."""

import os
import stat
import tempfile
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from html import escape
from importlib.resources import files
from pathlib import Path

from edge.errors import InputError

INK, FAINT_INK, RULE = "#1d2329", "#59636e", "#dde2e7"
DOCTYPE = "<!doctype html>"
PAGE_SUFFIXES = (".html", ".htm")
# Nothing is fetched and no other script runs, even if some text did get through as markup.
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
VOID_TAGS = frozenset({"br", "hr", "img", "input", "meta"})
MOST_PHONE_COLUMNS = 3


class Html(str):
    """Text that is already markup."""


def join(parts: Iterable[object]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(str(part)) for part in parts))


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """An HTML or SVG element. Write `class_` for class and `text_anchor` for text-anchor."""
    written = "".join(
        f' {word.rstrip("_").replace("_", "-")}="{escape(str(value))}"' for word, value in attributes.items()
    )
    return Html(f"<{name}{written}>" + ("" if name in VOID_TAGS else f"{join(children)}</{name}>"))


def table(headings: Sequence[object], rows: Iterable[Sequence[object]]) -> Html:
    """With no headings it has no head. On a phone, one of many columns repeats its headings in each row."""
    head = [tag("thead", tag("tr", *(tag("th", heading) for heading in headings)))] if headings else []
    if len(headings) <= MOST_PHONE_COLUMNS:
        body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
        return tag("div", tag("table", *head, body), class_="wide")
    body = tag("tbody", *(tag("tr", *map(_headed_cell, headings, row)) for row in rows))
    return tag("div", tag("table", *head, body, class_="many-columns"), class_="wide")


def _headed_cell(heading: object, cell: object) -> Html:
    return tag("td", "" if cell == "" else tag("div", cell), data_heading=heading)


def aside(*text: object) -> Html:
    return tag("p", *text, class_="aside")


def key(name: str, colour: str) -> Html:
    """A name after a patch of its colour."""
    return tag("span", tag("span", class_="swatch", style=f"background:{colour}"), name, class_="key")


def legend(colours: Mapping[str, str], title: str = "") -> Html:
    return tag("p", title, *(join([" ", key(name, colour)]) for name, colour in colours.items()))


def data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"


def page(title: str, *body: object, script: str = "") -> bytes:
    """The whole document, headed by `title`. Its `script` may talk to the page's own server."""
    policy, scripts = POLICY, []
    if script:
        digest = b64encode(sha256(script.encode()).digest()).decode()
        policy += f"; script-src 'sha256-{digest}'; connect-src 'self'"
        scripts = [tag("script", Html(script))]
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("title", title),
        tag("style", Html(files("edge.tools.pages").joinpath("style.css").read_text(encoding="utf-8"))),
    )
    main = tag("main", tag("h1", title), *body)
    footer = tag("footer", "Rumblestrip is a research aid, not a certified safety device.")
    document = tag("html", head, tag("body", main, footer, *scripts), lang="en")
    return f"{DOCTYPE}\n{document}\n".encode(errors="replace")  # a file's name may not be Unicode


def page_destination(path: Path, flag: str) -> Path:
    """The file to write, behind any link. Ask before the work starts. Only a page is ever replaced."""
    place = Path(os.path.realpath(path))
    try:
        with tempfile.NamedTemporaryFile(dir=place.parent, prefix=f".{place.name}."):
            pass  # the same kind of draft as write_whole makes
        old = place.stat() if os.path.lexists(place) else None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Give {flag} another place.") from error
    if old is None:
        return place
    if not stat.S_ISREG(old.st_mode):
        raise InputError(f"{path} is a folder or a device. Give {flag} a file's name, such as report.html.")
    if old.st_size and place.suffix.lower() not in PAGE_SUFFIXES and not _is_page(place):
        raise InputError(f"{path} exists and is not a page. Give {flag} a name that ends in .html.")
    if not os.access(place, os.W_OK):
        raise InputError(f"{path} is read-only. Give {flag} another name.")
    return place


def _is_page(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(DOCTYPE)) == DOCTYPE.encode()
