const NONE = -1;

/**
 * Circular lists of numbered places. The links lie in one flat array, so moving a place touches no
 * neighbouring object, and gives the garbage collector nothing to follow.
 */
export class Rings {
  /** For each place, the one before it and the one after it. */
  private links = new Int32Array(16);
  private used = 0;
  /** Free places are chained by their link to the next. */
  private firstFree = NONE;

  /** A new place, in a ring of its own. Places count from 0, and free ones are used again. */
  open(): number {
    let place = this.firstFree;
    if (place !== NONE) this.firstFree = this.after(place);
    else if (2 * (place = this.used++) === this.links.length) this.grow();
    this.link(place, place);
    return place;
  }

  /** The place must not be in a ring with others. */
  free(place: number): void {
    this.links[2 * place + 1] = this.firstFree;
    this.firstFree = place;
  }

  before(place: number): number {
    return this.links[2 * place];
  }

  after(place: number): number {
    return this.links[2 * place + 1];
  }

  insert(place: number, previous: number): void {
    this.link(place, this.after(previous));
    this.link(previous, place);
  }

  takeOut(place: number): void {
    this.link(this.before(place), this.after(place));
  }

  private link(first: number, second: number): void {
    this.links[2 * first + 1] = second;
    this.links[2 * second] = first;
  }

  private grow(): void {
    const links = new Int32Array(2 * this.links.length);
    links.set(this.links);
    this.links = links;
  }
}
