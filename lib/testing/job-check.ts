import type { Collected } from "../api";
import type { ImportedArbitrary, RequiredArbitrary } from "./fast-check";
import type { Script } from "./script";
import type { TestOptions } from "./topology";

type Arbitrary<T> = ImportedArbitrary<T> | RequiredArbitrary<T>;

interface FastCheckOptions {
  /** How many scripts to generate. Default 100. */
  numRuns?: number | undefined;
  /** Makes the check generate the same scripts each time. A failure's report gives its seed. */
  seed?: number | undefined;
  /** With `seed`, goes straight to the failure whose report gave this path. */
  path?: string | undefined;
}

/** What `checkJob` generates, and the laws that the job must keep. Give at least one law. */
export interface JobCheck<In, Out> extends FastCheckOptions, TestOptions {
  /** Scripts for each input: an `eventScript`, or `fc.array(record)` where time does not matter. */
  inputs: { readonly [Name in keyof In]: Arbitrary<Script<In[Name]>> };
  /**
   * Each input record yields exactly one record, at once or later: on any output, or on those listed.
   * Records that only feed broadcast state or a side input are exempt.
   */
  routesEachRecordOnce?: boolean | readonly (keyof Out)[] | undefined;
  /** Each record of these inputs reaches the outputs that the function names for it, and no other. */
  routesLike?:
    | {
        readonly [Name in keyof In]?:
          ((value: In[Name]) => keyof Out | readonly (keyof Out)[]) | undefined;
      }
    | undefined;
  /** Every output gets a record in at least one run. */
  reachesEveryOutput?: boolean | undefined;
  /** The job loses no late record, window or finished match, and writes to no unread tag. */
  losesNothing?: boolean | undefined;
  /** With restarts between the steps, the outputs get the same records and timestamps, in order. */
  survivesRestart?: boolean | undefined;
  /** With the records between two watermarks shuffled, the outputs get the same records, in any order. */
  ignoresArrivalOrder?: boolean | undefined;
  /** However the inputs take turns, the outputs get the same records, in any order. */
  ignoresInterleaving?: boolean | undefined;
  /**
   * A run for each key alone gives the same records in all, so the job is safe to run in parallel.
   * Return `undefined` for a record that every key must see, such as a broadcast rule.
   */
  isolatesKeys?: { readonly [Name in keyof In]: (value: In[Name]) => unknown } | undefined;
  /** Once event time and the clock have moved far on, no keyed state, window or timer is left. */
  leavesNoState?: boolean | undefined;
  /**
   * With several instances of each operator, and records keyed and dealt among them as on a cluster,
   * the outputs get the same records, in any order.
   */
  ignoresParallelism?: boolean | undefined;
  /**
   * After the ordinary runs, looks for the values and times at which routing changes, and checks the
   * laws on both sides of each. Default `true`.
   */
  seekBoundaries?: boolean | undefined;
  /** A law of your own, given the outputs and the inputs' records. To fail, throw or return `false`. */
  holds?:
    | ((outputs: Collected<Out>, inputs: Collected<In>) => boolean | void | Promise<boolean | void>)
    | undefined;
}
