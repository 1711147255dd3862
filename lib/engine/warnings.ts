/** Something that a job's author should know. Each `code` is explained in docs/warnings.md. */
export interface JobWarning {
  code: string;
  /** The name of the operator that it concerns. */
  operator?: string;
  message: string;
}
