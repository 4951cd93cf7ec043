import type { Cause } from "../cause.ts";

/** How crun and runc begin to say that a file to mount is not there. */
const MOUNT_FAILS =
  /(?:(?<!\b(?:cp|mv|install): )cannot stat|failed to stat|error stat'ing file|error mounting|mount request: open) \S{0,100}/
    .source;

/** Why a container does not get the card. */
export const containerCauses = {
  "cdi-spec-stale": {
    severity: "critical",
    patterns: [
      // crun: src/libcrun/linux.c. runc: libcontainer/rootfs_linux.go. Their other wordings as users quote them.
      new RegExp(`${MOUNT_FAILS}(?:nvidia|libcuda|libnv)[\\w-]{0,30}\\.so\\.\\d{1,3}\\.\\d`),
      new RegExp(`${MOUNT_FAILS}firmware/nvidia/\\d{3}\\.`),
      /crun: (?:cannot stat|error stat'ing file) \S{1,100}nvidia\S{0,100} No such file/,
      // The CDI library: pkg/cdi/container-edits_unix.go
      /failed to stat CDI host device '\/dev\/(?:dri\/|nvidia)/,
    ],
    explains: ["container-runtime-missing"],
    message: "The CDI file describes the previous driver, so containers ask for files that are gone.",
    fix:
      "Run qvm-gpu apply QUBE, or in the qube: sudo nvidia-ctk cdi generate --output=/etc/cdi/nvidia.yaml. A " +
      "container that was made before may keep the old list, and then has to be made anew.",
    afterApply:
      "qvm-gpu has tried to write the file again, without success. To see why, run this in the qube: sudo nvidia-ctk " +
      "cdi generate --output=/etc/cdi/nvidia.yaml",
  },
  "container-runtime-missing": {
    severity: "critical",
    patterns: [
      // Docker: daemon/errors.go, daemon/runtime_unix.go
      /could not select device driver '(?:nvidia|cdi)?'/,
      /could not select device driver with capabilities/,
      /unknown (?:or invalid )?runtime (?:name:|specified) '?nvidia/,
      // The CDI library: pkg/cdi/cache.go
      /unresolvable CDI devices(?! (?:amd|intel))/,
      /failed to parse CDI Spec '\S{1,60}nvidia/,
      // Docker, Podman, containerd and NVIDIA's images, as users quote them.
      /CDI device injection failed.{0,40}nvidia\.com/,
      /failed to discover GPU vendor from CDI/,
      /stat nvidia\.com\/gpu=\S{1,60} no such file/,
      /no runtime for 'nvidia' is configured/,
      /nvidia-(?:container-(?:runtime|toolkit|cli)|ctk|cdi)(?:-hook)?'?: (?:executable file not found|no such file or directory)/,
      /Use the NVIDIA Container Toolkit to start this container with GPU support/,
    ],
    explains: ["container-hook-failed"],
    message: "The NVIDIA container toolkit is missing, or the container engine is not set up to use it.",
    fix:
      "Set `containers: docker` or `containers: podman` in the config, which adds NVIDIA's toolkit repository. " +
      "Then run qvm-gpu apply QUBE. It installs nvidia-container-toolkit, and for Docker runs nvidia-ctk runtime " +
      "configure and restarts it. If the toolkit is there, see whether the engine is a snap or rootless: those read other settings.",
    cases: [
      {
        when: [/unresolvable CDI devices|failed to parse CDI Spec/],
        message: "The container engine finds no CDI file that describes the card.",
        fix:
          "Set `containers: podman` or `containers: docker` in the config and run qvm-gpu apply QUBE, which installs " +
          "NVIDIA's toolkit and runs nvidia-ctk cdi generate --output=/etc/cdi/nvidia.yaml. If nvidia-ctk cdi list " +
          "shows the card already, the engine looks elsewhere: put the file in /etc/cdi, or name its folder with " +
          "Podman's --cdi-spec-dir. If podman --debug says that it cannot parse the file, the " +
          "engine is too old for this toolkit.",
      },
    ],
    isInRoot: true,
    afterApply: "qvm-gpu has set the engine up, and it still fails. Read what happened with: qvm-gpu logs QUBE",
  },
  "container-selinux": {
    severity: "critical",
    patterns: [
      // Linux: security/selinux/avc.c. With permissive=1 the access went through.
      /avc: denied .{0,300}?scontext=\w{1,20}:\w{1,20}:(?:container\w{0,12}|svirt_lxc_net)_t\S{0,40} tcontext=\w{1,20}:object_r:(?:xserver_misc|dri)_device_t(?!.{0,60}permissive=1)/,
      /avc: denied .{0,100}?(?:name|path)='(?:\/dev\/)?nvidia.{0,120}?scontext=\w{1,20}:\w{1,20}:container\w{0,12}_t(?!.{0,130}permissive=1)/,
      // setroubleshoot, as users quote it. It names the process's type only further down.
      /SELinux is preventing .{0,120}? on the chr_file (?:\/dev\/)?(?:nvidia|(?:dri\/)?renderD)(?:(?=.{0,1700}container)|(?<=(?:nvidia-smi|ollama|python|container).{0,120}))/,
      /Source Context \w{1,20}:\w{1,20}:container\w{0,12}_t\S{0,40} Target Context \w{1,20}:object_r:(?:xserver_misc|dri)_device_t/,
      // Closed source: libnvidia-ml 550. Outside a container it means a missing group.
      /NVML: Insufficient Permissions(?:(?<=(?:podman|docker|container|selinux).{0,600})|(?=.{0,400}(?:podman|container|selinux)))/,
    ],
    message: "A container may not open the GPU's device nodes. On Fedora it is SELinux that forbids it.",
    fix:
      "Update container-selinux in the qube or its template. If that does not help, run sudo setsebool -P " +
      "container_use_devices on, which loosens the policy for all containers, or start only this one with " +
      "--security-opt label=disable. If sudo ausearch -m avc shows no refusal, the container's user lacks the group " +
      "that ls -l /dev/nvidia* shows.",
  },
  "container-lost-gpu": {
    severity: "critical",
    // Closed source: nvidia-smi and libnvidia-ml 550. Then Ollama's gpu/: 999 is the same, and 800 "not permitted".
    patterns: [
      /Failed to initiali[sz]e NVML: Unknown Error/,
      /nvml vram init failure: 9 9 9|failed to get device context 8 0 0/,
    ],
    explains: ["cuda-init-failed"],
    message:
      "nvidia-smi's library cannot reach the card, and gives no reason. In a container, this means that its cgroup does not " +
      "allow the device, usually since a reload of systemd.",
    fix:
      "Restart the container. To keep it from happening again, hand it the card through CDI (--device " +
      "nvidia.com/gpu=all), name each /dev/nvidia* node with --device, or set Docker's native.cgroupdriver=cgroupfs. " +
      "If it fails from the start, set no-cgroups = false in /etc/nvidia-container-runtime/config.toml. If " +
      "nvidia-smi also fails outside the container, run: qvm-gpu health QUBE",
  },
  "container-hook-failed": {
    severity: "critical",
    patterns: [
      // libnvidia-container: src/cli/configure.c
      /nvidia-container-cli[\w.]{0,5}: (?:initialization|detection|device|container|mount|ldcache|permission|requirement) error/,
      // crun: src/libcrun/container.c
      /error executing hook '?\S{0,80}nvidia/,
    ],
    message: "NVIDIA's hook, which brings the card into a container, failed.",
    fix:
      "See that the card works outside the container, with qvm-gpu health QUBE. Then update " +
      "nvidia-container-toolkit, and write the CDI file again with sudo nvidia-ctk cdi generate " +
      "--output=/etc/cdi/nvidia.yaml: one from another release of the toolkit names hooks that this one lacks. Make " +
      "the container anew. sudo nvidia-container-cli -k -d /dev/tty info says more.",
    cases: [
      {
        when: [/file creation failed: .{1,300}file exists/],
        message: "The container's image holds files of NVIDIA's driver, where the hook must put the qube's own.",
        fix:
          "Build the image without the driver's packages, or take those files out of it in a container that is " +
          "started without the GPU.",
      },
      {
        when: [/ldcache error/],
        message: "NVIDIA's hook could not run ldconfig for the container.",
        fix:
          "Update nvidia-container-toolkit. If that does not help, see that `ldconfig` in " +
          "/etc/nvidia-container-runtime/config.toml is @ and the path of the real program (@/sbin/ldconfig on " +
          "Debian). Or hand the card over through CDI, with --device nvidia.com/gpu=all.",
      },
      {
        when: [/failed to add device rules/],
        message: "NVIDIA's hook may not change the container's cgroup, as in a rootless engine.",
        fix:
          "For a rootless engine, set no-cgroups = true in /etc/nvidia-container-runtime/config.toml. Or hand the " +
          "card over through CDI, with --device nvidia.com/gpu=all.",
      },
    ],
  },
} satisfies Record<string, Cause>;
