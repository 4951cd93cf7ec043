"""usage: real-qubesd-with.py SERVER HARDWARE CHECKOUT WORKDIR

Runs SERVER, the program that serves the real qubesd, on other hardware. HARDWARE is JSON: `devices` take the place of
its cards and their root ports, in the form of its own table, and `memory` is the host's in MiB.
"""

import json
import sys
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader

sys.dont_write_bytecode = True
ROOT_PORT = "060400"

loader = SourceFileLoader("real_qubesd", sys.argv.pop(1))
hardware = json.loads(sys.argv.pop(1))
server = module_from_spec(spec_from_loader(loader.name, loader))
loader.exec_module(server)

built_in = {address: row for address, row in server.PCI_DEVICES.items() if not row[0] and row[1] != ROOT_PORT}
server.PCI_DEVICES = dict(sorted({**built_in, **hardware["devices"]}.items()))
server.HOST_MIB = hardware.get("memory", server.HOST_MIB)
server.main()
