/** The packages' Node, from conda-forge's linux-64. docs/install.md says how to move to a newer one. */
export interface Pin {
  name: string;
  version: string;
  build: string;
  /** Of the package's file. */
  sha256: string;
  /** What Node loads of it. */
  libraries: string[];
}

export const PINS: Pin[] = [
  {
    name: "nodejs",
    version: "24.16.0",
    build: "h3d65ac4_0",
    sha256: "a29ceb68173908a975fe5661b187b916be549bf89aa1b503d833333201a73b7e",
    libraries: ["libnode.so.137"],
  },
  {
    name: "c-ares",
    version: "1.34.8",
    build: "hebe6cf0_2",
    sha256: "9c37cc233238adf366ea75b0e845662a5be07ceadf62e458183516369340274b",
    libraries: ["libcares.so.2"],
  },
  {
    name: "icu",
    version: "78.3",
    build: "py310h44b86e0_2",
    sha256: "9f07834f0c546ab14d885ce0366285f61f44e326c0edd1fc63b8294e113ae432",
    libraries: ["libicudata.so.78", "libicui18n.so.78", "libicuuc.so.78"],
  },
  {
    name: "libbrotlicommon",
    version: "1.2.1",
    build: "h39a168f_0",
    sha256: "8eccfbfdb8ecba32eabfb6ee92f70e818e5f3a35a01c507f7b6bd56e00e4c617",
    libraries: ["libbrotlicommon.so.1"],
  },
  {
    name: "libbrotlidec",
    version: "1.2.1",
    build: "ha411449_0",
    sha256: "4b4bda6f70ad511bdff95fdd958dca74b6e0534ae335ddcb1d8c6569774d2429",
    libraries: ["libbrotlidec.so.1"],
  },
  {
    name: "libbrotlienc",
    version: "1.2.1",
    build: "h018ffa1_0",
    sha256: "61974cf9bb07115ed6725dacf83d0d985443d78dd123cc4f2758856fda5376ec",
    libraries: ["libbrotlienc.so.1"],
  },
  {
    name: "libgcc",
    version: "16.2.0",
    build: "ha9f2e26_7",
    sha256: "e031634c3a928f9594eba868bc46ef5230d6571a364a0c63215b06c4563bfcea",
    libraries: ["libgcc_s.so.1"],
  },
  {
    name: "libnghttp2",
    version: "1.68.1",
    build: "h74cf4be_1",
    sha256: "11a2f54a6f391e25738bce0023e6ef499600147bbcf21c1fa69d2e251b03cc6a",
    libraries: ["libnghttp2.so.14"],
  },
  {
    name: "libsqlite",
    version: "3.54.1",
    build: "h13e7031_0",
    sha256: "07b3c98282022f05781122d073f84e944bfb4299946e8457ece3ce6c384ff78e",
    libraries: ["libsqlite3.so.0"],
  },
  {
    name: "libstdcxx",
    version: "16.2.0",
    build: "h934c35e_7",
    sha256: "fa7018298629fc429971fffd6ecba3d27a7b02e4e890d6a93ea01ffebe8cb745",
    libraries: ["libstdc++.so.6"],
  },
  {
    name: "libuv",
    version: "1.52.1",
    build: "h280c20c_1",
    sha256: "67761d0206f84140047a367eaf9befe03a7e157a29ee25aee0047b40801cc6b6",
    libraries: ["libuv.so.1"],
  },
  {
    name: "libzlib",
    version: "1.3.2",
    build: "h25fd6f3_3",
    sha256: "eb8a0db0aa570124f7d2a93d7c7f596e3390df5e047818d873baad32985fc736",
    libraries: ["libz.so.1"],
  },
  {
    name: "openssl",
    version: "3.6.5",
    build: "h781a0a9_0",
    sha256: "9c1533f1cf784f0e250919c0c9762d0b0e6bc727a79290ffb7cea1ceca1d038c",
    libraries: ["libcrypto.so.3", "libssl.so.3"],
  },
  {
    name: "zstd",
    version: "1.5.7",
    build: "hb78ec9c_7",
    sha256: "47d682b9f6d6ec9eb1a6e6c3e75ea6273e899e78fb7fc59f81d39745009fbc60",
    libraries: ["libzstd.so.1"],
  },
];

export const fileOf = ({ name, version, build }: Pin) => `${name}-${version}-${build}.conda`;
