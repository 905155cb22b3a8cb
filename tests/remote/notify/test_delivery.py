"""Apprise against a real SMTP server and a real HTTP receiver."""

import json
import logging

import pytest
from apprise import Apprise
from apprise.plugins.dingtalk import NotifyDingTalk
from apprise.plugins.feishu import NotifyFeishu
from apprise.plugins.wecombot import NotifyWeComBot

from rmmconsole.messages.call_out import Failure
from rmmconsole.remote.notify.delivery import DeliveryFailure, Message, deliver
from rmmconsole.station.recipient import NotifyEntry, Recipient
from tests.helpers.ports import free_port
from tests.helpers.receivers import SECRET, MailServer, Webhook

TEXT = r"告警 <b>x</b> [a](b) :smile: \n {x} ${HOME}"
MESSAGE = Message("北台 - 告警", TEXT, "failure")


@pytest.fixture(autouse=True)
def no_secret_is_logged(caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.CRITICAL, "mail.log")  # the server's
    caplog.handler.setLevel(logging.DEBUG)
    records = []
    handler = logging.Handler()
    handler.emit = records.append
    logging.getLogger().addHandler(handler)
    yield
    logging.getLogger().removeHandler(handler)
    assert not [record for record in records if SECRET in record.getMessage()]


def send(url):
    return deliver(Recipient("#1", NotifyEntry(url=url)), MESSAGE)


def test_a_mail_is_plain_text(cleanup):
    server = MailServer(cleanup)
    assert send(server.url) is None
    (mail,) = server.mails
    assert (mail["Subject"], mail.get_content_type()) == (MESSAGE.title, "text/plain")
    assert mail.get_content().rstrip() == TEXT


def test_text_stays_text_whatever_format_the_url_asks_for(cleanup):
    hook = Webhook(cleanup)
    for option in ("emojis=yes", "format=html", "format=markdown"):
        assert send(f"{hook.url}?{option}") is None
    plain, html, markdown = (body["message"] for body in hook.taken)
    assert plain == TEXT and "&lt;b&gt;" in html and r"\[a\]" in markdown
    assert not any(body["attachments"] for body in hook.taken)


@pytest.mark.parametrize("status", [302, 404, 500])
def test_a_refusal_is_one_attempt_and_never_a_success(cleanup, status):
    hook = Webhook(cleanup)
    hook.status = status
    assert send(f"{hook.url}?optional=yes&retry=3") == DeliveryFailure(Failure.REJECTED, status)
    assert len(hook.tried_s) == 1


def test_each_failure_is_named(cleanup, tmp_path):
    hook, mail = Webhook(cleanup), MailServer(cleanup)
    assert send(mail.url.replace(SECRET, SECRET * 2)) == DeliveryFailure(Failure.LOGIN, 535)
    assert send(mail.url.replace("mailto", "mailtos")).reason is Failure.CERTIFICATE
    assert send(f"json://127.0.0.1:{free_port()}/{SECRET}").reason is Failure.UNREACHABLE
    assert send(f"jason://{SECRET}").reason is Failure.BAD_URL
    hook.may_answer.clear()
    assert send(f"{hook.url}?rto=0.2").reason is Failure.TIMED_OUT
    missing = Recipient("#1", NotifyEntry(url_file="x"), tmp_path / "x")
    assert deliver(missing, MESSAGE).reason is Failure.NO_URL_FILE


@pytest.mark.parametrize(
    ("service", "key"),
    [(NotifyWeComBot, "errcode"), (NotifyDingTalk, "errcode"), (NotifyFeishu, "code")],
)
def test_a_chat_service_that_refuses_with_200_has_not_delivered(cleanup, monkeypatch, service, key):
    hook, url = Webhook(cleanup), f"{service.secure_protocol}://0123456789abcdef"
    monkeypatch.setattr(service, "notify_url", hook.url.replace("json", "http"))
    assert Apprise.instantiate(url).notify_url.startswith("http://127.0.0.1:")
    hook.reply = json.dumps({key: 310000}).encode()
    assert send(url).reason is Failure.REJECTED
    hook.reply = json.dumps({key: 0}).encode()
    assert send(url) is None and len(hook.taken) == 2
    assert ("<b>" in str(hook.taken[1])) == (service is NotifyDingTalk)  # which obeys no tags
