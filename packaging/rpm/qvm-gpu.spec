# build.ts lays the files out, and defines tree, version and about.

# The same bytes from every build.
%global _buildhost reproducible
%global source_date_epoch_from_changelog 0
%global use_source_date_epoch_as_buildtime 1
%global clamp_mtime_to_source_date_epoch 1
# What the rpm of Fedora 37, the dom0 of Qubes 4.2, can read.
%global _rpmformat 4
%global _binary_payload w9.zstdio
%global _binary_filedigest_algorithm 8
# Node stays as it was published, so that its checksum can be compared.
%global __os_install_post %{nil}
%global debug_package %{nil}
%global _build_id_links none
# qubes-core-dom0 makes the group qubes without declaring it.
%global _use_weak_usergroup_deps 1

Name:           qvm-gpu
Version:        %{version}
Release:        1
Summary:        %{about}
License:        MIT
AutoReqProv:    no
Requires(pre):  qubes-core-dom0 >= 4.2
Requires:       qubes-core-dom0 >= 4.2, systemd, coreutils, glibc >= 2.28, libstdc++

%description
qvm-gpu makes a qube, assigns it a GPU, installs NVIDIA's driver across the
reboots that this takes, and verifies it. This package is for dom0, and brings
its own Node. The licences of all that it bundles are in
/usr/share/licenses/qvm-gpu.

%install
mkdir -p "%{buildroot}"
cp -a "%{tree}/." "%{buildroot}"
mkdir -p "%{buildroot}/etc/qvm-gpu" "%{buildroot}/var/lib/qvm-gpu"

%post
# Only a first install enables the daemon: an upgrade keeps the user's choice.
if [ "$1" -eq 1 ]; then
    systemctl --no-reload preset qvm-gpu.service || :
fi
if [ -d /run/systemd/system ]; then
    systemctl daemon-reload || :
    if [ "$1" -eq 1 ] && systemctl --quiet is-enabled qvm-gpu.service; then
        systemctl start qvm-gpu.service || :
    fi
fi

%preun
if [ "$1" -eq 0 ]; then
    if [ -d /run/systemd/system ]; then
        systemctl stop qvm-gpu.service || :
    fi
    systemctl --no-reload disable qvm-gpu.service || :
fi

%postun
if [ -d /run/systemd/system ]; then
    systemctl daemon-reload || :
    if [ "$1" -ge 1 ]; then
        systemctl try-restart qvm-gpu.service || :
    fi
fi

%files
%defattr(-,root,root,-)
/usr/bin/qvm-gpu
/usr/lib/qvm-gpu
/usr/lib/systemd/system/qvm-gpu.service
/usr/lib/systemd/system-preset/75-qvm-gpu.preset
/usr/share/qvm-gpu
/usr/share/bash-completion/completions/qvm-gpu
/usr/share/zsh/site-functions/_qvm-gpu
%doc /usr/share/man/man1/qvm-gpu.1
%doc /usr/share/doc/qvm-gpu
%license /usr/share/licenses/qvm-gpu
%config(noreplace) %attr(0664,root,qubes) /etc/qubes/policy.d/90-qvm-gpu.policy
# root and the group qubes share these. The package owns nothing in them, so no upgrade or removal takes it.
%dir %attr(2775,root,qubes) /etc/qvm-gpu
%dir %attr(2770,root,qubes) /var/lib/qvm-gpu
