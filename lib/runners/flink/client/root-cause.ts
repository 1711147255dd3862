/** The innermost message of a Java stack trace. For an error in Node, that is its whole stack. */
export function rootCause(trace: string): string {
  const fromNode = /\bdistributary\.JavaScriptException: (?![^]*\bJavaScriptException: )([^]*)/;
  const innermost = fromNode.exec(trace)?.[1] ?? trace.split("\nCaused by: ").at(-1)!;
  return innermost
    .split(/\n\t(?:at |\.\.\. )/)[0]
    .replace(/^(?:(?:[a-z]\w*\.)+[A-Z][\w$]*: )+/, "")
    .trim();
}
