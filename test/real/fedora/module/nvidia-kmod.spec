# Our own module, under the name of NVIDIA's and with its macro for the flavour. kmodtool writes the packages.
Name: nvidia-kmod
Epoch: 3
Version: 0
Release: 0
Summary: stand-in
License: MIT
Source0: module.c
%global debug_package %{nil}
%global __os_install_post %{nil}
%global licence %{?_without_kmod_nvidia_detect:NVIDIA}%{!?_without_kmod_nvidia_detect:Dual MIT/GPL}
%{expand:%(kmodtool --target %{_target_cpu} --kmodname %{name} --akmod %{?kernels:--for-kernels "%{kernels}"})}

%description

%prep
%{?kmodtool_check}

%build
for target in %{?kernel_versions}; do
  for name in nvidia nvidia-modeset nvidia-drm nvidia-uvm; do
    mkdir -p $name "${target%%___*}"
    cp %{SOURCE0} $name/module.c
    gcc -c -I "${target##*___}" -DNAME="\"$(echo $name | tr - _)\"" -DVERSION='"%{version}"' -DLICENCE='"%{licence}"' \
      -DKERNEL="\"${target%%___*}\"" -o "${target%%___*}/$name.ko" $name/module.c
  done
done

%install
for target in %{?kernel_versions}; do
  install -D -t "%{buildroot}%{kmodinstdir_prefix}${target%%___*}%{kmodinstdir_postfix}" "${target%%___*}"/*.ko
done
%{?akmod_install}
