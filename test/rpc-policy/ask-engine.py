"""ask-engine.py CHECKOUT POLICY_FOLDER: has qubes-core-qrexec decide the questions on standard input."""
import json
import sys

sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[1])
from pathlib import Path

from qrexec.exc import AccessDenied
from qrexec.policy import parser

given = json.load(sys.stdin)
policy = parser.FilePolicy(policy_path=Path(sys.argv[2]))
host = {
    "domains": {
        name: {
            "tags": qube["tags"],
            "type": qube["type"],
            "power_state": "Running" if qube["running"] else "Halted",
            "uuid": f"00000000-0000-0000-0000-{number:012}",
            "template_for_dispvms": False,
            "default_dispvm": None,
            "guivm": None,
            "relayvm": None,
            "icon": "",
        }
        for number, (name, qube) in enumerate(given["qubes"].items())
    }
}


def decide(service, argument, source, target):
    try:
        answer = policy.evaluate(parser.Request(service, argument, source, target, system_info=host))
    except AccessDenied:
        return "deny"
    assert isinstance(answer, parser.AllowResolution)
    return f"{answer.user or 'DEFAULT'} in {str(answer.target).replace('@adminvm', 'dom0')}"


json.dump([decide(**question) for question in given["questions"]], sys.stdout)
