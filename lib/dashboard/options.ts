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
