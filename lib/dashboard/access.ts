import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { BlockList, isIP, isIPv6 } from "node:net";
import { badArgument, checkOptionNames, checkText } from "../util/arguments";

/** Where the dashboard listens, and who may see it. */
export interface DashboardOptions {
  /** By default, any free port. */
  port?: number | undefined;
  /** The address to listen on. By default `127.0.0.1`, which only this machine can reach. */
  host?: string | undefined;
  /**
   * A secret that requests must carry, as `Authorization: Bearer TOKEN` or `?token=TOKEN`. On any
   * address but loopback there is always one: if none is given, a random one is made.
   */
  token?: string | undefined;
}

const loopback = new BlockList();
loopback.addSubnet("127.0.0.0", 8);
loopback.addAddress("::1", "ipv6");

function isLoopback(host: string): boolean {
  if (!isIP(host)) return host.toLowerCase() === "localhost";
  return loopback.check(host, isIPv6(host) ? "ipv6" : "ipv4");
}

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Where the dashboard listens, and which requests it answers. */
export class Access {
  readonly host: string;
  readonly port: number;
  private readonly token: string | undefined;

  constructor(options: DashboardOptions) {
    if (typeof options !== "object") {
      throw badArgument(
        "The option dashboard",
        "a boolean or an object",
        options,
        "For a port, pass { port: 8080 }.",
      );
    }
    checkOptionNames("the dashboard", options, ["port", "host", "token"]);
    const { host = "127.0.0.1", port = 0, token } = options;
    this.host = checkText("The dashboard's host", host).replace(/^\[(.*)\]$/, "$1");
    if (!Number.isInteger(port) || port < 0 || port > 65_535) {
      throw badArgument("The dashboard's port", "a whole number from 0 to 65535", port);
    }
    this.port = port;
    if (token !== undefined && !(typeof token === "string" && /^[!-~]+$/.test(token))) {
      // The value is a secret, so the message leaves it out.
      throw new TypeError(
        "The dashboard's token must be one or more printable ASCII characters, with no spaces. " +
          "Look for a line break at its end.",
      );
    }
    this.token = token ?? (isLoopback(this.host) ? undefined : randomBytes(24).toString("hex"));
  }

  /** The page's address, with the token. */
  url(port: number): string {
    const isWildcard = this.host === "0.0.0.0" || this.host === "::";
    const host = isWildcard ? "127.0.0.1" : isIPv6(this.host) ? `[${this.host}]` : this.host;
    const query = this.token === undefined ? "" : `?token=${encodeURIComponent(this.token)}`;
    return `http://${host}:${port}/${query}`;
  }

  /**
   * A web site can point its own name at 127.0.0.1, so on loopback only loopback names are served,
   * with any port, for the sake of tunnels. Elsewhere the names are unknown and the token decides.
   */
  allowsHost(header: string | undefined): boolean {
    const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i.exec(header ?? "");
    return match !== null && (!isLoopback(this.host) || isLoopback(match[1] ?? match[2]));
  }

  allowsToken(authorization: string | undefined, query: URLSearchParams): boolean {
    if (this.token === undefined) return true;
    const given = /^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1] ?? query.get("token") ?? "";
    return timingSafeEqual(digest(given), digest(this.token));
  }
}
