"""An HTTP receiver and an SMTP server on loopback, for call-outs."""

import email
import email.policy
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.helpers.ports import free_port

SECRET = "s3cr3t-Zq9"


class Webhook:
    def __init__(self, cleanup):
        self.status, self.tried_s, self.taken = 200, [], []
        self.reply = None  # otherwise the path, with its secret
        self.may_answer = threading.Event()
        self.may_answer.set()
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status = hook.status
                hook.tried_s.append(time.monotonic())
                hook.may_answer.wait()
                if status == 200:
                    hook.taken.append(body)
                self.answer(status)

            def do_GET(self):
                self.answer(200)

            def answer(self, status):
                self.send_response(status)
                self.send_header("Location", "/login")
                self.end_headers()
                self.wfile.write(hook.reply or self.path.encode())

            def log_message(self, *_):
                pass

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        for step in (server.server_close, server.shutdown, self.may_answer.set):
            cleanup.callback(step)
        self.url = f"json://127.0.0.1:{server.server_port}/{SECRET}"
        self.entry = f'\n[[notify]]\nurl = "{self.url}"\n'

    @property
    def titles(self):
        return [body["title"] for body in self.taken]


class MailServer:
    def __init__(self, cleanup):
        self.mails, port = [], free_port()
        controller = Controller(
            self,
            hostname="127.0.0.1",
            port=port,
            authenticator=self._authenticate,
            auth_require_tls=False,
        )
        controller.start()
        cleanup.callback(controller.stop)
        people = "from=station@example.com&to=duty@example.com"
        self.url = f"mailto://station:{SECRET}@127.0.0.1:{port}?{people}"

    def _authenticate(self, _server, _session, _envelope, _mechanism, login):
        return AuthResult(success=login.password == SECRET.encode(), handled=False)

    async def handle_DATA(self, _server, _session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"
