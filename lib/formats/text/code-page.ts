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

/** chardet gives these a middling score for text in any script, and 100 when it means it. */
const MULTI_BYTE = ["Shift_JIS", "EUC-JP", "EUC-KR", "GB18030", "Big5"];
/** Its other verdicts that can be relied on. It confuses the Latin code pages with each other. */
const ALPHABETS = new Map([
  ["windows-1251", "windows-1251"],
  ["windows-1253", "windows-1253"],
  ["ISO-8859-7", "windows-1253"],
  ["windows-1256", "windows-1256"],
]);
/** With fewer bytes beyond ASCII than this, it is often wrong. */
const LEAST_BYTES = 24;

/** The code page that the sample is plainly in, if there is one. */
export function guessCodePage(sample: Buffer): string | undefined {
  const lines = [...byteLines(sample)].filter((line) => !isAscii(line));
  const evidence = Buffer.concat(lines);
  if (isDamagedUtf8(lines, evidence.toString())) return undefined;
  if (isWestern(iconv.decode(evidence, "windows-1252"))) return "windows-1252";
  if (evidence.filter((byte) => byte > 0x7f).length < LEAST_BYTES) return undefined;
  const verdicts = chardet.analyse(evidence);
  const sure = verdicts.filter((each) => MULTI_BYTE.includes(each.name) && each.confidence === 100);
  if (sure.length > 0) return sure.length === 1 ? sure[0].name : undefined;
  const [best, second] = verdicts.filter(({ name }) => !MULTI_BYTE.includes(name));
  const name = ALPHABETS.get(best?.name);
  if (name === undefined || best.confidence < 2 * Math.max(8, second?.confidence ?? 0)) {
    return undefined;
  }
  // Under the wrong code page, capitals turn up in the middle of words.
  const strayCapitals = iconv.decode(evidence, name).match(/\p{Ll}[^\P{Lu}A-Z]/gu) ?? [];
  return strayCapitals.length <= lines.length / 20 ? name : undefined;
}

/** Text in a code page hardly ever has a line of valid UTF-8, or more valid letters than invalid. */
function isDamagedUtf8(lines: readonly Buffer[], text: string): boolean {
  if (lines.filter((line) => isUtf8(line)).length > lines.length / 20) return true;
  const beyondAscii = text.match(/\P{ASCII}/gu) ?? [];
  return beyondAscii.filter((each) => each === "\ufffd").length <= beyondAscii.length / 2;
}

function isWestern(text: string): boolean {
  if (STRAY_SIGN.test(text)) return false;
  const words = text.match(/[A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽžŸƒ]+/g) ?? [];
  const isOdd = (word: string) =>
    /[^A-Za-z]{3}|^[^A-Za-z]{2}$/.test(word) || !WESTERN_WORDS.some((known) => known.test(word));
  const accented = words.filter((word) => /[^A-Za-z]/.test(word));
  return accented.filter(isOdd).length <= accented.length / 50;
}
