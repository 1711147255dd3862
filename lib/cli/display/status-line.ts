import { fstatSync } from "node:fs";
import { widthOf } from "./terminal";

const ERASE = "\r\x1b[K";

/** The terminal's last line, which is erased before the process writes anything else. */
export class StatusLine {
  private isShown = false;
  private isAtLineStart = true;
  private readonly write = process.stderr.write.bind(process.stderr);

  /** With piped output, another program may write to the terminal before the line is erased. */
  static isPossible(): boolean {
    return process.stderr.isTTY && process.env.TERM !== "dumb" && !fstatSync(1).isFIFO();
  }

  constructor() {
    for (const stream of [process.stdout, process.stderr]) {
      if (!stream.isTTY) continue;
      const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
      stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
        this.erase();
        if (chunk?.length > 0) this.isAtLineStart = chunk.at(-1) === "\n" || chunk.at(-1) === 10;
        return write(chunk, ...rest);
      };
    }
  }

  /** A line that wrapped could not be erased, so there is room left for the echo of Ctrl-C. */
  get width(): number {
    return (process.stderr.columns || 80) - 3;
  }

  show(text: string): void {
    if (!this.isAtLineStart) return;
    const characters = [...text].slice(0, this.width);
    while (widthOf(characters.join("")) > this.width) characters.pop();
    this.write(ERASE + characters.join(""));
    this.isShown = true;
  }

  erase(): void {
    if (this.isShown) this.write(ERASE);
    this.isShown = false;
  }
}
