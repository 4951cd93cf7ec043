/** DKMS, akmods and the kernel use the same words for every module. These keep a pattern from firing for another one. */

/** Debian adds "-current" or a branch. The others that begin with "nvidia" are not the driver, and may be absent. */
export const OUR_MODULE = /nvidia(?![_-]?(?:fb|fs|peermem|vgpu|wmi))[\w-]{0,30}/.source;

const OTHER_MODULE =
  /(?:Loading new |\/(?:dkms|akmods)\/|insert (?:module )?'|insert module |module\(s\) )(?!\S{0,80}nvidia)[\w./]{2}/
    .source;
const NOT_OURS = "(?:(?!nvidia).)";

export function unlessAnotherModuleFollows({ source }: RegExp): RegExp {
  return new RegExp(`${source}(?!${NOT_OURS}{0,200}${OTHER_MODULE})`);
}

export function unlessAnotherModulePrecedes({ source }: RegExp): RegExp {
  return new RegExp(`${source}(?<!${OTHER_MODULE}${NOT_OURS}{0,400})`);
}
