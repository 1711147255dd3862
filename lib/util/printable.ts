const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\ufffe\uffff]/gu;

/** Spells out the characters that would break a line, steer a terminal or be illegal in XML. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, spellOut);
}

/** Like `printable`, but line breaks and tabs stay. */
export function printableLines(text: string): string {
  return text.replace(UNPRINTABLE, (each) => ("\n\t".includes(each) ? each : spellOut(each)));
}

function spellOut(character: string): string {
  if (character === "\n") return "\\n";
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
