// The messages of logical replication, in version 1 of the protocol of the plug-in pgoutput. They
// come a whole transaction at a time, in the order of the commits.

/** A place in the server's write-ahead log. */
export type Lsn = bigint;

/** A row's texts. A large value that an update did not change is `undefined`. */
export type Tuple = (string | null | undefined)[];

export interface RowMessage {
  readonly type: "insert" | "update" | "delete";
  readonly relation: number;
  /** The key before the change, if it has changed, or with `isOldWhole` all the row. */
  readonly old: Tuple | undefined;
  readonly isOldWhole: boolean;
  readonly row: Tuple | undefined;
}

export interface RelationMessage {
  readonly type: "relation";
  readonly relation: number;
  readonly columns: readonly { readonly name: string; readonly typeOid: number }[];
}

export type Message =
  | RowMessage
  | RelationMessage
  | { readonly type: "begin"; readonly commitLsn: Lsn; readonly time: number }
  | { readonly type: "commit"; readonly endLsn: Lsn }
  | { readonly type: "truncate"; readonly relations: readonly number[] }
  /** Every transaction that committed before `endLsn` has been sent. */
  | { readonly type: "keepalive"; readonly endLsn: Lsn; readonly wantsReply: boolean };

/** The server counts time from the year 2000. */
const EPOCH_MS = Date.UTC(2000, 0, 1);
/** Before a message of the plug-in come a letter, two places in the log, and a time. */
const HEADER_BYTES = 25;

export function parseLsn(text: string): Lsn {
  const [high, low] = text.split("/");
  return BigInt(`0x${high}${low.padStart(8, "0")}`);
}

export function formatLsn(lsn: Lsn): string {
  return `${(lsn >> 32n).toString(16)}/${(lsn & 0xffffffffn).toString(16)}`.toUpperCase();
}

class Cursor {
  constructor(
    private readonly data: Buffer,
    private at: number,
  ) {}

  skip(bytes: number): this {
    this.at += bytes;
    return this;
  }

  letter(): string {
    return String.fromCharCode(this.data[this.at++]);
  }

  uint(bytes: 2 | 4): number {
    return this.data.readUIntBE((this.at += bytes) - bytes, bytes);
  }

  uint64(): bigint {
    return this.data.readBigUInt64BE((this.at += 8) - 8);
  }

  text(bytes: number): string {
    return this.data.toString("utf8", this.at, (this.at += bytes));
  }

  name(): string {
    const name = this.text(this.data.indexOf(0, this.at) - this.at);
    this.at++;
    return name;
  }

  tuple(): Tuple {
    const tuple: Tuple = [];
    for (let left = this.uint(2); left > 0; left--) {
      const kind = this.letter();
      tuple.push(kind === "t" ? this.text(this.uint(4)) : kind === "n" ? null : undefined);
    }
    return tuple;
  }
}

/** Gives `undefined` for a message that says nothing of rows. */
export function parseMessage(data: Buffer): Message | undefined {
  if (String.fromCharCode(data[0]) === "k")
    return { type: "keepalive", endLsn: data.readBigUInt64BE(1), wantsReply: data[17] === 1 };
  const cursor = new Cursor(data, HEADER_BYTES);
  switch (cursor.letter()) {
    case "B": {
      const commitLsn = cursor.uint64();
      return { type: "begin", commitLsn, time: EPOCH_MS + Number(cursor.uint64() / 1000n) };
    }
    case "C":
      return { type: "commit", endLsn: cursor.skip(9).uint64() };
    case "R":
      return parseRelation(cursor);
    case "I":
      return parseRow("insert", cursor);
    case "U":
      return parseRow("update", cursor);
    case "D":
      return parseRow("delete", cursor);
    case "T": {
      const length = cursor.uint(4);
      cursor.skip(1);
      return { type: "truncate", relations: Array.from({ length }, () => cursor.uint(4)) };
    }
    default:
      return undefined;
  }
}

function parseRelation(cursor: Cursor): RelationMessage {
  const relation = cursor.uint(4);
  // The schema, the table's name and its replica identity.
  cursor.name();
  cursor.name();
  const columns = Array.from({ length: cursor.skip(1).uint(2) }, () => {
    const column = { name: cursor.skip(1).name(), typeOid: cursor.uint(4) };
    cursor.skip(4);
    return column;
  });
  return { type: "relation", relation, columns };
}

function parseRow(type: RowMessage["type"], cursor: Cursor): RowMessage {
  const relation = cursor.uint(4);
  const kind = cursor.letter();
  const first = cursor.tuple();
  if (kind === "N") return { type, relation, old: undefined, isOldWhole: false, row: first };
  const row = type === "update" ? cursor.skip(1).tuple() : undefined;
  return { type, relation, old: first, isOldWhole: kind === "O", row };
}

/** Tells the server what has arrived, and what it may forget. A `flushed` of 0 says nothing. */
export function statusUpdate(received: Lsn, flushed: Lsn, wantsReply: boolean): Buffer {
  const data = Buffer.alloc(34);
  data.write("r");
  data.writeBigUInt64BE(received, 1);
  data.writeBigUInt64BE(flushed, 9);
  data.writeBigInt64BE(BigInt(Date.now() - EPOCH_MS) * 1000n, 25);
  data[33] = Number(wantsReply);
  return data;
}
