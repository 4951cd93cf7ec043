#!/bin/sh
# Without systemd running, a package's service is not to be started.
[ -d /run/systemd/system ] || exit 101
