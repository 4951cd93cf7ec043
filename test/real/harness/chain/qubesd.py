"""usage: qubesd.py SERVER CHECKOUT WORKDIR, or qubesd.py --tell SOCKET EVENT QUBE

Runs SERVER, the program that serves the real qubesd, and writes what qubesd has put into a qube's QubesDB to
WORKDIR/qubesdb/QUBE before each of its hooks. With --tell it is such a hook: it passes the event on, and waits.
"""

import socket
import sys
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader

sys.dont_write_bytecode = True


def tell(path, *words):
    with socket.socket(socket.AF_UNIX) as harness:
        harness.connect(path)
        harness.sendall(" ".join(words).encode())
        harness.shutdown(socket.SHUT_WR)
        sys.exit(harness.recv(1) != b"0")


def serve(path):
    loader = SourceFileLoader("real_qubesd", path)
    server = module_from_spec(spec_from_loader(loader.name, loader))
    loader.exec_module(server)
    spawn_hook = server.spawn_hook

    def with_qubesdb(variable, name, **extra):
        keys = server.QubesDB.stores.get(name, {})
        server.put(server.work / "qubesdb" / name, "".join(f"{key}\0{value.decode()}\0" for key, value in keys.items()))
        return spawn_hook(variable, name, **extra)

    server.spawn_hook = with_qubesdb
    server.main()


if sys.argv[1] == "--tell":
    tell(*sys.argv[2:])
serve(sys.argv.pop(1))
