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
