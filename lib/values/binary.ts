import { classNameOf } from "./kind";

/** A `Buffer`, a typed array, a `DataView` or an `ArrayBuffer`. */
export type Binary = ArrayBufferView | ArrayBuffer;

const VIEW_NAME = /^(?:DataView|(?:Int|Uint|Float|BigInt|BigUint)\d+(?:Clamped)?Array)$/;

type ViewClass = new (buffer: ArrayBuffer) => ArrayBufferView;

/** The bytes that the value shows, not copied. */
export function bytesOf(value: Binary): Buffer {
  return ArrayBuffer.isView(value)
    ? Buffer.from(value.buffer, value.byteOffset, value.byteLength)
    : Buffer.from(value);
}

/** Makes an instance of the named class from a copy of the bytes, if it is a binary class. */
export function binaryFrom(className: string, bytes: Uint8Array): Binary | undefined {
  if (className === "Buffer") return Buffer.from(bytes);
  const { buffer } = new Uint8Array(bytes);
  if (className === "ArrayBuffer") return buffer;
  if (!VIEW_NAME.test(className)) return undefined;
  const View = Reflect.get(globalThis, className) as ViewClass | undefined;
  return View && new View(buffer);
}

export function copyBinary(value: Binary): Binary {
  return binaryFrom(classNameOf(value), bytesOf(value)) ?? value;
}
