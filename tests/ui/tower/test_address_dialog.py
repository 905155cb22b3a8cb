from rmmconsole.support.preferences import Preferences
from rmmconsole.ui.tower.address_dialog import AddressDialog
from tests.helpers.common import console


def test_it_stays_open_until_every_address_will_do_and_remembers_them(qtbot):
    chosen = []
    qtbot.addWidget(dialog := AddressDialog((), chosen.extend))
    dialog.show()
    for typed, problem in (("", "at least one"), ("north\nftp://south", "ftp://south")):
        dialog.addresses.setPlainText(typed)
        dialog.ok.click()
        assert problem in dialog.problem.text() and dialog.isVisible() and not chosen
    dialog.addresses.setPlainText(" north\n\nhttp://south:9000 ")
    dialog.ok.click()
    assert chosen == ["north", "http://south:9000"] and not dialog.isVisible()
    assert Preferences.load().tower_feeds == tuple(chosen)


def test_only_ask_lets_the_addresses_be_left_out():
    refused = console("tower")
    assert refused.returncode == 2 and "Missing argument 'URL...'" in refused.stderr
    assert console("tower", "--ask", "--seconds", "1").returncode == 0
