from tests.helpers.common import console


def test_a_desktop_with_no_screen_is_refused_in_words(tmp_path, monkeypatch):
    (tmp_path / "screens.json").write_text('{"screens": []}')
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen:configfile=screens.json")
    refused = console("setup", cwd=tmp_path)
    assert refused.returncode == 2
    assert "There is no display" in refused.stderr and "Traceback" not in refused.stderr
