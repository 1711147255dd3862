/** In V8, a longer string that was cut from another, such as a block of a file, keeps all that alive. */
export function detached(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}
