import ast
import re

import pytest

from blockmodel.basics.messages import catalogue
from tools.catalogues import blanks, called, modules, number, templates, update

SHOWS = {"InputError", "NoPlanError", "NoSchedule", "ArgumentTypeError", "Breach", "warn", "print", "damaged"}
NEVER_SHOWN = {
    "RuntimeError",
    "AssertionError",
    "compile",
    "search",
    "execute",
    "classes",
    "props",
    "startswith",
}
TWO_WORDS = re.compile(r"[A-Za-z]{2,}[,.:]? [a-z{]|\} [a-z]{2,}")
SMALL_WORD = re.compile(r"(?:^|(?<= ))(?:[Tt]he|is|are|was|not|[Nn]o|of|to|has|must|be|for|cannot) [\w{]")
NOT_FOR_USERS = (
    "'crs' was not provided",  # another library's warning, to be silenced
    "async (",  # JavaScript
    "Tuning.{} is {}",  # for developers
    "<Comparison of",
    "left end E",  # a drawing's notes keep to ASCII, which every CAD font has
)


@pytest.fixture(scope="module")
def source():
    return dict(modules())


def untranslated(node, shown=False):
    """English outside `tr`: any two words in an error or warning, and anything like a sentence elsewhere."""
    if (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)) or called(node) in NEVER_SHOWN:
        return
    if isinstance(node, ast.JoinedStr | ast.Constant):
        parts = getattr(node, "values", [node])
        text = "".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in parts)
        if (TWO_WORDS if shown else SMALL_WORD).search(text) and not text.startswith(NOT_FOR_USERS):
            yield text
        return
    marked = called(node) in ("tr", "phrase") and isinstance(node.args[0], ast.Constant) and node.args[0]
    shown = shown or called(node) in SHOWS | {"tr"} or getattr(node, "arg", None) == "help"
    for child in ast.iter_child_nodes(node):
        if child is not marked:
            yield from untranslated(child, shown)


def test_no_message_lacks_its_translation(source):
    missing = [template for template in templates(source) if template not in catalogue("zh")]
    assert not missing, "run: python -m tools.catalogues"


def test_a_translation_has_the_fields_of_its_english():
    for english, chinese in catalogue("zh").items():
        assert blanks(chinese) == blanks(english), english


def test_each_call_fills_the_fields_of_its_template(source):
    for path, tree in source.items():
        for call in (node for node in ast.walk(tree) if called(node) == "tr"):
            given = {keyword.arg for keyword in call.keywords}
            if isinstance(call.args[0], ast.Constant) and None not in given:
                wanted = set(re.findall(r"(?<!\{)\{(\w+)", call.args[0].value))
                assert wanted <= given, (path, call.lineno)


def test_no_english_reaches_the_user_without_tr(source):
    exported = "io/mineio/writers/block_csv.py"  # column descriptions, which Vulcan reads
    found = [(path, text) for path, tree in source.items() if path != exported for text in untranslated(tree)]
    assert not found


@pytest.mark.parametrize(
    "code",
    [
        'raise InputError(f"{name} holds nothing")',
        'warn(joined(" ", [tr("No toe."), "Draw one."]))',
        'tr(f"Dump {name} is full.")',
        'tr("{what} failed", what="lower lift")',
        'hint = "It is in feet."',
        'parser.add_argument("--json", help="print output")',
    ],
)
def test_english_without_tr_is_found(code):
    assert list(untranslated(ast.parse(code)))


def test_an_update_keeps_takes_drops_and_lists(tmp_path):
    header = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n'
    entries = 'msgid "Toe"\nmsgstr "坡底线"\n\nmsgid "Gone"\nmsgstr "旧"\n'
    (tmp_path / "app.po").write_text(header + entries, "utf-8")
    wanted = dict.fromkeys(["Toe", "Lift {n}", "Top {z:g}"], "messages.po")
    answers = {number("Lift {n}"): "第 {n} 台阶", number("Top {z:g}"): "顶部 {z}"}
    assert update(tmp_path, wanted, answers) == ["Top {z:g}"]
    assert update(tmp_path, wanted, {}) == ["Top {z:g}"]
    text = (tmp_path / "messages.po").read_text("utf-8")
    assert "坡底线" in text and "第 {n} 台阶" in text
    assert "Gone" not in text + (tmp_path / "app.po").read_text("utf-8")
