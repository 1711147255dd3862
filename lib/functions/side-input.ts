/** A view of another stream, which a function reads with `ctx.sideInput`. */
export class SideInput<out V> {
  declare protected readonly gives?: V;
}
