"""Texts for roles, logins and the rest of the audit trail."""

from rmmconsole.messages.commands import outcome_text, reason_text
from rmmconsole.messages.points import NO_VALUE
from rmmconsole.navaid.command_rules import Outcome, Reason, Result
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.user_roles import Role
from rmmconsole.support.i18n import phrase, tr

_ROLES = {
    Role.VIEWER: phrase("Viewer"),
    Role.OPERATOR: phrase("Operator"),
    Role.MAINTAINER: phrase("Maintainer"),
    Role.ADMINISTRATOR: phrase("Administrator"),
}
_LOGOUTS = {
    "asked": phrase("{user} logged out"),
    "idle": phrase("{user} was logged out, being idle"),
    "account-changed": phrase("{user} was logged out, as the account has changed"),
}
_ACTIONS = {
    "take": phrase("Take control"),
    "start-test": phrase("Start a test"),
    "keep-changes": phrase("Keep as it is"),
    "release": phrase("Release control"),
    "acknowledge": phrase("Acknowledge"),
    "shelve": phrase("Shelve"),
    "unshelve": phrase("Unshelve"),
    "change-password": phrase("Change password"),
    "set-account": phrase("Change an account"),
    "remove-account": phrase("Remove an account"),
    **dict.fromkeys(("save-settings", "settings-saved"), phrase("Change the station file")),
}


def role_text(role: Role) -> str:
    return tr(_ROLES[role])


def holder_text(holder: str) -> str:
    return tr("{user} has control", user=holder)


def failure_text(outcome: Outcome) -> str:
    """Of an action that is not a command. Empty if it was done."""
    if outcome.result is Result.CONFIRMED:
        return ""
    if outcome.result is Result.UNKNOWN:
        return outcome_text(outcome.result, outcome.reason, outcome.sent)
    why = tr("{text}.", text=reason_text(outcome.reason or Reason.REJECTED))
    return f"{why} {outcome.detail}".rstrip()


def audit_text(event: Event) -> str | None:
    details = event.details
    user = details.get("user")
    match event.type:
        case EventType.LOGIN:
            who = "@".join(filter(None, (user, details["host"])))
            if details["outcome"] == Result.CONFIRMED:
                return tr("{user} logged in", user=who)
            return tr(
                "Login of {user} refused: {why}", user=who, why=reason_text(details["reason"])
            )
        case EventType.LOGOUT:
            return tr(_LOGOUTS[details["why"]], user=user)
        case EventType.CONTROL if details["old"] and details["new"]:
            return tr("{user} took control from {old}", user=user, old=details["old"])
        case EventType.CONTROL:
            gone = tr("{user} no longer has control", user=user)
            return holder_text(details["new"]) if details["new"] else gone
        case EventType.SETTING:
            old, new = (
                NO_VALUE if details[key] is None else details[key] for key in ("old", "new")
            )
            change = f"{details['setting']} {old} → {new}"
            if user:
                return tr("Changed by {user}: {change}", user=user, change=change)
            return tr("Changed in the file: {change}", change=change)
        case EventType.REFUSED:
            action = tr(_ACTIONS.get(details["action"], details["action"]))
            why = reason_text(details["reason"])
            return tr("Refused to {user}: {action} ({why})", user=user, action=action, why=why)
    return None
