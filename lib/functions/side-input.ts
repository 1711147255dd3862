/** What `ctx.sideInput` takes: a `SideInput`, whose value has the type `V`. */
export abstract class ViewHandle<out V> {
  declare protected readonly gives?: V;
  /**
   * What errors and warnings call the view.
   * @internal
   */
  abstract readonly name: string;
}
