import { isAscii, isUtf8 } from "node:buffer";
import chardet from "chardet";
import iconv from "iconv-lite";
import { byteLines } from "./line-ends";

/** The letters beyond ASCII of French, German, Spanish, Portuguese, Italian, Dutch and Nordic. */
const WESTERN_WORDS = [
  "àâæçéèêëîïôœùûü",
  "äöüßé",
  "áéíñóúüçàèòï",
  "áâãàçéêíóôõú",
  "àèéìòù",
  "éèëïöü",
  "åæøé",
  "åäöéšž",
].map((letters) => new RegExp(`^[a-z${letters}]+$`, "iu"));

/** Signs that other code pages use for letters, in places where Western text has none. */
const STRAY_SIGN = /[\ufffd¡¢£¤¥¦¨¯¸¹³¼½¾¿±×÷]\p{L}(?<![¡¿]\p{Lu})|\p{L}[\ufffd£¥¯¸¹¼¾¿±]/u;

/** Below this, chardet's verdicts on short texts are often wrong. */
const CONFIDENT = 80;

/** The code page that the sample is plainly in, if there is one. */
export function guessCodePage(sample: Buffer): string | undefined {
  const lines = [...byteLines(sample)].filter((line) => !isAscii(line));
  // Text in a code page is hardly ever valid UTF-8, so this is UTF-8 with damaged lines.
  if (lines.filter((line) => isUtf8(line)).length > lines.length / 20) return undefined;
  const evidence = Buffer.concat(lines);
  if (isWestern(iconv.decode(evidence, "windows-1252"))) return "windows-1252";
  const [best, second] = chardet.analyse(evidence);
  const isPlain = best?.confidence >= CONFIDENT && !(second?.confidence >= CONFIDENT);
  // chardet names the ISO sibling of a Windows code page wherever it can, but they differ.
  const isUsable = isPlain && !/^(ISO|UTF)/.test(best.name) && iconv.encodingExists(best.name);
  return isUsable ? best.name : undefined;
}

function isWestern(text: string): boolean {
  if (STRAY_SIGN.test(text)) return false;
  const words = text.match(/[A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽžŸƒ]+/g) ?? [];
  const isOdd = (word: string) =>
    /[^A-Za-z]{3}|^[^A-Za-z]{2}$/.test(word) || !WESTERN_WORDS.some((known) => known.test(word));
  const accented = words.filter((word) => /[^A-Za-z]/.test(word));
  return accented.filter(isOdd).length <= accented.length / 50;
}
