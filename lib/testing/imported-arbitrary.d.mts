// ts-jest ignores "resolution-mode", and resolves a package by the format of the file that names it.
export type { Arbitrary } from "fast-check";
