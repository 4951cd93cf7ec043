/** What a template's owner may have done before qvm-gpu comes, as scripts to run in it. */

const moduleMaker = (licence: string) =>
  `MAKE[0]="/usr/lib/stand-in/make-modules $kernelver $PACKAGE_VERSION '${licence}'"`;

/** DKMS runs as ever, but NVIDIA's make does not. */
export const COMPILE_OFF = `mkdir -p /etc/dkms
cat >/etc/dkms/nvidia-current.conf <<'END'
${moduleMaker("NVIDIA")}
END
cat >/etc/dkms/nvidia-current-open.conf <<'END'
${moduleMaker("Dual MIT/GPL")}
END`;

/** The guide's list, without CUDA. Its open module does not compile, and apt leaves the install half done. */
export const GUIDE_FAILED = `sed -i 's/ contrib / contrib non-free /' /etc/apt/sources.list
apt-get update
apt-get install --yes linux-headers-amd64 firmware-misc-nonfree nvidia-driver nvidia-open-kernel-dkms && exit 1
grep pci_resize_resource /var/lib/dkms/nvidia-current-open/*/build/make.log`;

export const DEB822_SOURCES = `while read -r _ uri suite components; do
  printf 'Types: deb\\nURIs: %s\\nSuites: %s\\nComponents: %s\\nSigned-By: %s\\n\\n' \\
    "$uri" "$suite" "$components" /usr/share/keyrings/debian-archive-keyring.gpg
done </etc/apt/sources.list >/etc/apt/sources.list.d/debian.sources
rm /etc/apt/sources.list`;

/** Thirty packages have an upgrade pending, and the package `broken` fails to configure. */
export const BEHIND_WITH_BROKEN_PACKAGE = `mkdir -p /srv/old /srv/new; cd /srv
build() {
  mkdir -p $1/DEBIAN
  printf 'Package: %s\\nVersion: %s\\nArchitecture: all\\nMaintainer: none\\nDescription: none\\n' $1 $2 >$1/DEBIAN/control
  dpkg-deb -Znone --build $1 $3/$1.deb >/dev/null
}
mkdir -p broken/DEBIAN
printf '#!/bin/sh\\necho broken cannot be set up >&2; exit 1\\n' >broken/DEBIAN/postinst
chmod 755 broken/DEBIAN/postinst
for name in broken $(seq -f behind-%g 30); do
  [ $name = broken ] || build $name 1 old
  build $name 2 new
  { cat $name/DEBIAN/control; stat -c 'Size: %s' new/$name.deb; echo "Filename: ./$name.deb"
    echo "SHA256: $(sha256sum <new/$name.deb | cut -c -64)"; echo; } >>new/Packages
done
dpkg --install old/*.deb >/dev/null
echo 'deb [trusted=yes] file:/srv/new ./' >/etc/apt/sources.list.d/behind.list`;

/** Debian's kernel hooks leave GRUB alone in what looks like a container. */
export const NO_CONTAINER = `dpkg-divert --rename /usr/bin/systemd-detect-virt; ln -s false /usr/bin/systemd-detect-virt`;

/** The template has the kernel of the last point release, and the security archive has a newer one. */
export const KERNEL_UPDATE_PENDING = `${NO_CONTAINER}
apt-get update
apt-get upgrade --yes
new=$(ls /lib/modules)
apt-get install --yes --no-install-recommends --allow-downgrades linux-image-amd64=$(apt-cache madison linux-image-amd64 | awk '!/security/ { print $3; exit }')
[ "$(ls /lib/modules)" != "$new" ] || { echo "The mirror has no kernel update to leave pending." >&2; exit 1; }
apt-get purge --yes linux-image-$new`;
