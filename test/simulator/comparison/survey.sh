# What Qubes' packages leave in a Debian qube, and what a service finds there. It goes to qubes.VMShell, and uses little
# but bash, so that the simulated guest can run it too.
shopt -s nullglob
settings() { [ ! -e "$1" ] || while read -r line; do [[ $line =~ ^(#|//|$) ]] || echo "$line"; done <"$1"; }

echo "release: $(settings /usr/share/qubes/marker-vm)"
echo "marks:" /run/qubes/persistent-* /run/qubes/this-is-*
echo "services:" $(cd /run/qubes-service && echo *)
for key in default-user type qubes-vm-type qubes-vm-persistence; do echo "qubesdb $key: $(qubesdb-read /$key)"; done

for file in 00notify-hook 01qubes-proxy 10no-cache 41error-on-any; do
  echo "apt $file:" $(settings /etc/apt/apt.conf.d/$file)
done
echo "initramfs:" $(settings /usr/share/initramfs-tools/conf.d/qubes.conf)
(
  for file in /etc/default/grub.d/30-qubes*.cfg; do . "$file"; done
  for name in ${!GRUB_@}; do echo "$name:" ${!name}; done
)
settings /boot/grub/grub.cfg | while read -r word _ options; do
  [ "$word" != linux ] || { echo "kernel line:" $options && break; }
done

echo "login: $USER $LOGNAME $HOME $SHELL $(umask)"
echo "caller: $QREXEC_REMOTE_DOMAIN $QREXEC_SERVICE_FULL_NAME"
