/**
 * A sorted set of things that have a time, such as a key's windows or timers: a treap whose links
 * lie in the things themselves. Most sets hold one or two, and then cost no object of their own;
 * one with millions still takes logarithmic time. A set is its root, or `undefined` when empty.
 */
export type Tree<N extends TreeNode> = N | undefined;

/** Orders nodes of equal time. The ranks of one tree are all numbers or all strings. */
export type Rank = number | string;

export interface TreeNode {
  readonly time: number;
  readonly rank: Rank;
  /** From `nextPriority`. It decides the tree's shape, never its order. */
  readonly priority: number;
  left: this | undefined;
  right: this | undefined;
}

let seed = 1;

export function nextPriority(): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return seed >>> 2;
}

const isBefore = (a: TreeNode, b: TreeNode): boolean =>
  a.time < b.time || (a.time === b.time && a.rank < b.rank);

export function find<N extends TreeNode>(tree: Tree<N>, time: number, rank: Rank): N | undefined {
  let node = tree;
  while (node !== undefined) {
    if (time !== node.time) node = time < node.time ? node.left : node.right;
    else if (rank !== node.rank) node = rank < node.rank ? node.left : node.right;
    else return node;
  }
  return undefined;
}

/** The first node at or after a time. */
export function firstFrom<N extends TreeNode>(tree: Tree<N>, time: number): N | undefined {
  let found: N | undefined;
  for (let node = tree; node !== undefined; node = node.time < time ? node.right : node.left) {
    if (node.time >= time) found = node;
  }
  return found;
}

/** The node that follows another. */
export function nextAfter<N extends TreeNode>(tree: Tree<N>, previous: N): N | undefined {
  let found: N | undefined;
  for (let node = tree; node !== undefined; node = node === found ? node.left : node.right) {
    if (isBefore(previous, node)) found = node;
  }
  return found;
}

/** Adds a node that equals none in the tree, and returns the new root. */
export function insert<N extends TreeNode>(tree: Tree<N>, node: N): N {
  if (tree === undefined) return node;
  if (isBefore(node, tree)) {
    const left = insert(tree.left, node);
    const rises = left.priority > tree.priority;
    tree.left = rises ? left.right : left;
    if (rises) left.right = tree;
    return rises ? left : tree;
  }
  const right = insert(tree.right, node);
  const rises = right.priority > tree.priority;
  tree.right = rises ? right.left : right;
  if (rises) right.left = tree;
  return rises ? right : tree;
}

/** Takes a node out, and returns the new root. */
export function remove<N extends TreeNode>(tree: Tree<N>, node: N): Tree<N> {
  if (tree === undefined) return undefined;
  if (tree === node) {
    const rest = join<N>(node.left, node.right);
    node.left = node.right = undefined;
    return rest;
  }
  if (isBefore(node, tree)) tree.left = remove(tree.left, node);
  else tree.right = remove(tree.right, node);
  return tree;
}

function join<N extends TreeNode>(left: Tree<N>, right: Tree<N>): Tree<N> {
  if (left === undefined || right === undefined) return left ?? right;
  if (left.priority > right.priority) {
    left.right = join(left.right, right);
    return left;
  }
  right.left = join(left, right.left);
  return right;
}

/** The nodes in order, all of them or those from one time to another, both included. */
export function nodesOf<N extends TreeNode>(tree: Tree<N>, from = -Infinity, to = Infinity): N[] {
  return collect(tree, from, to, []);
}

function collect<N extends TreeNode>(node: Tree<N>, from: number, to: number, nodes: N[]): N[] {
  if (node === undefined) return nodes;
  if (node.time >= from) collect(node.left, from, to, nodes);
  if (node.time >= from && node.time <= to) nodes.push(node);
  return node.time <= to ? collect(node.right, from, to, nodes) : nodes;
}

/** A node for a tree that holds one value for each time. */
export class TimedValue<V> implements TreeNode {
  readonly rank = 0;
  readonly priority = nextPriority();
  left: this | undefined = undefined;
  right: this | undefined = undefined;

  constructor(
    readonly time: number,
    public value: V,
  ) {}
}
