/** DKMS, akmods and the kernel use the same words for every module. These keep a sign from firing for another one. */

const OTHER_MODULE = /(?:Loading new |\/(?:dkms|akmods)\/|insert (?:module )?'|module\(s\) )(?!nvidia)[a-z]\w/.source;
const NOT_OURS = "(?:(?!nvidia).)";

export function unlessAnotherModuleFollows({ source }: RegExp): RegExp {
  return new RegExp(`${source}(?!${NOT_OURS}{0,200}${OTHER_MODULE})`);
}

export function unlessAnotherModulePrecedes({ source }: RegExp): RegExp {
  return new RegExp(`${source}(?<!${OTHER_MODULE}${NOT_OURS}{0,400})`);
}
