import zipfile

import pytest

import derive

SYSTEM = r"\[ \dot x = rx(1 - x/K) \]"


def test_no_system_says_what_was_looked_for(imported):
    with pytest.raises(derive.ModelError, match=r"no system .* dx/dt") as error:
        imported(r"Only $\dot x = f(x)$ and $$E = mc^2$$ \input{lost}", "notes.tex")
    assert error.value.exit_status == 2
    assert "lost was not read" in str(error.value)


def test_includes_stay_in_the_folder(tmp_path):
    (tmp_path / "outside.tex").write_text(r"\[ \dot z = z - z^2 \]")
    folder = tmp_path / "thesis"
    folder.mkdir()
    (folder / "link.tex").symlink_to(tmp_path / "outside.tex")
    inputs = ["../outside", tmp_path / "outside", "link", "lost", "main"]
    (folder / "main.tex").write_text("".join(f"\\input{{{name}}}\n" for name in inputs) + SYSTEM)
    result = derive.import_model(folder / "main.tex")
    assert len(result.candidates) == 1
    assert [note.text.split()[-1] for note in result.notes] == ["file", "file", "file", "file", "itself"]


@pytest.mark.parametrize(
    "macros",
    [
        r"\def\a{\a}",
        r"\def\a{\b\b}\def\b{\a\a}",
        r"\newcommand\a[1]{\a{#1#1}}",
        r"\def\a{\b\b\b\b\b\b}\def\b{\c\c\c\c\c\c}\def\c{\d\d\d\d\d\d}\def\d{\e\e\e\e\e\e}\def\e{\f\f\f\f\f\f}\def\f{x}",
    ],
)
def test_runaway_macros_are_left_alone(imported, macros):
    result = imported(f"{macros}\n$\\a{{x}}$\n{SYSTEM}", "paper.tex")
    assert [(note.place.line, "not expanded" in note.text) for note in result.notes] == [(2, True)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "paper.tex").write_bytes(f"Modèle\r\n\r\n{SYSTEM}\r\n".encode(encoding))
    assert derive.import_model(tmp_path / "paper.tex").chosen.place.line == 3


def test_files_that_are_not_what_they_say(tmp_path):
    (tmp_path / "text.docx").write_text("text")
    with zipfile.ZipFile(tmp_path / "empty.docx", "w") as archive:
        archive.writestr("word/document.xml", "<w:document")
    (tmp_path / "print.tex").write_bytes(b"%PDF-1.4")
    (tmp_path / "folder.md").mkdir()
    for name in ("text.docx", "empty.docx", "print.tex", "folder.md", "lost.ode", "paper.pdf"):
        with pytest.raises(derive.ModelError, match=name):
            derive.import_model(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x'=-delay(x,1)", "delay"),
        ("x'=heav(x)-x", "heav"),
        ("x'=t-x", "time"),
        ("x[1..3]'=-x[j]", "arrays"),
        ("", "no"),
    ],
)
def test_xpp_refusals(imported, text, cause):
    with pytest.raises(derive.ModelError, match=cause):
        imported(text, "model.ode")


def test_text_stays_text(imported):
    title = "\"\"\" ''' \\n [equations] y = 1"
    result = imported(f"# A {title}\n\n{SYSTEM}\n\n$$q \n[values]\n '''$$\n")
    assert result.model.title == f"A {title}"
    assert len(result.model.system.states) == 1
