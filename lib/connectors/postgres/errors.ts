import type { DatabaseError } from "pg";
import { messageOf } from "../../util/describe";
import { unrecoverable } from "../../util/unrecoverable";

/** A lost connection, a shutdown, a deadlock, a busy slot, too many clients, or a failover. */
const TRANSIENT = /^(08(?!P01)|57P0[1235]|40001|40P01|55006|55P03|53300|25P03|25006)/;
/** Bad data, a constraint, a trigger's exception, a view's check, or a value too large to index. */
const ROW_AT_FAULT = /^(22|23|27|44|P0|54000)/;
/** It counts as bad data, but a sequence that has run out would refuse every row. */
const SEQUENCE_AT_ITS_END = "2200H";
/** Types such as `tsquery`, `ltree` and `geometry` refuse a value with these general codes. */
const UNPARSED = /^(42601|54001|XX000)/;
const WHILE_READING_A_VALUE = /^(COPY .*, line \d+, column |unnamed portal parameter \$)/m;
/** A login, a database, a right or an object that is not there. */
const PERMANENT = /^(28|3D|3F|42|0A)/;

export class PostgresError extends Error {
  override readonly name = "PostgresError";

  constructor(
    message: string,
    /** The server's SQLSTATE, if the error is the server's. */
    readonly code?: string,
    /** Whether a new connection may succeed. */
    readonly isTransient = false,
    readonly isRowAtFault = false,
  ) {
    super(message);
  }
}

/** An error that a restart cannot cure. */
export function refusal(message: string): PostgresError {
  return unrecoverable(new PostgresError(message));
}

function blamesRow({ code = "", routine, where = "" }: Partial<DatabaseError>): boolean {
  if (code === SEQUENCE_AT_ITS_END) return false;
  // A row security policy has the code of a missing right.
  if (ROW_AT_FAULT.test(code) || routine === "ExecWithCheckOptions") return true;
  // A trigger's RAISE may give any code.
  if (routine === "exec_stmt_raise") return !TRANSIENT.test(code);
  return UNPARSED.test(code) && WHILE_READING_A_VALUE.test(where);
}

/** Leaves the client's own error behind, which can lead to the connection's options. */
export function translate(error: unknown, wasConnected = true): PostgresError {
  if (error instanceof PostgresError) return error;
  const report = Object(error) as Partial<DatabaseError>;
  const { severity, code = "", detail, hint } = report;
  const message = messageOf(error);
  if (severity === undefined) {
    const isNetwork = /^E(?!RR_)[A-Z_]+$/.test(code) || /terminated|timeout/.test(message);
    return new PostgresError(message, undefined, wasConnected || isNetwork);
  }
  const isRowAtFault = blamesRow(report);
  const text = messageOf(
    [`${message} (SQLSTATE ${code}).`, detail, hint].filter(Boolean).join(" "),
  );
  const translated = new PostgresError(text, code, TRANSIENT.test(code), isRowAtFault);
  return PERMANENT.test(code) && !isRowAtFault ? unrecoverable(translated) : translated;
}
