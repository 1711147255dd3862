// S3 cannot rename. A staged file is a multipart upload to its target's key, which nobody sees until
// it is completed. An upload does not say whose it is, so a small object at the file's temporary path,
// its ticket, stands for it. The ticket is written before the upload begins and removed after it has
// ended: whatever a crash leaves, a listing of the directory finds it.

import type { HeadObjectOutput } from "@aws-sdk/client-s3";
import { unrecoverable } from "../../util/unrecoverable";
import { request, S3Error, unless } from "./client";
import { resolve } from "./paths";

/** The metadata that marks a ticket. It holds the size of the staged file. */
export const STAGED_BYTES = "distributary-staged-bytes";
/** The metadata by which a finished object is known to have come of a certain upload. */
const TOKEN = "distributary-upload";

/** A later release may have to read it, so its fields keep their meaning. */
export interface Ticket {
  readonly target: string;
  /** Random for each upload. */
  readonly token: string;
  /** Set once all parts are uploaded. */
  readonly upload?: { readonly id: string; readonly etags: readonly string[] };
}

export function head(path: string): Promise<HeadObjectOutput | undefined> {
  return unless(
    ["ENOENT"],
    request("look up", path, (s3, address) => s3.headObject(address)),
  );
}

export async function deleteObject(path: string): Promise<void> {
  await unless(
    ["ENOENT"],
    request("remove", path, (s3, address) => s3.deleteObject(address)),
  );
}

export async function writeTicket(path: string, ticket: Ticket, bytes: number): Promise<void> {
  const content = { Body: JSON.stringify(ticket), Metadata: { [STAGED_BYTES]: String(bytes) } };
  await request("write", path, (s3, address) => s3.putObject({ ...address, ...content }));
}

/** `undefined` if an ordinary object is there. */
export function readTicket(path: string): Promise<Ticket | undefined> {
  return request("read", path, async (s3, address) => {
    const { Body, Metadata } = await s3.getObject(address);
    const text = await Body!.transformToString();
    return Metadata?.[STAGED_BYTES] === undefined ? undefined : (JSON.parse(text) as Ticket);
  });
}

/** Returns the upload's id. */
export async function beginUpload({ target, token }: Ticket): Promise<string> {
  const { UploadId, $metadata } = await request("write", target, (s3, address) =>
    s3.createMultipartUpload({ ...address, Metadata: { [TOKEN]: token } }),
  );
  // An attempt whose answer was lost has begun one too.
  if (($metadata.attempts ?? 1) > 1) await abortUploads(target, UploadId);
  return UploadId!;
}

/** Makes the target appear. Doing so twice is harmless. */
export async function completeUpload(path: string, ticket: Required<Ticket>): Promise<void> {
  const { target, token, upload } = ticket;
  const Parts = upload.etags.map((ETag, index) => ({ ETag, PartNumber: index + 1 }));
  try {
    await request("finish", target, (s3, address) =>
      s3.completeMultipartUpload({ ...address, UploadId: upload.id, MultipartUpload: { Parts } }),
    );
  } catch (error) {
    // An earlier attempt may have succeeded, though its answer was lost.
    if ((await head(target))?.Metadata?.[TOKEN] === token) return;
    if (!(error instanceof S3Error && error.code === "NoSuchUpload")) throw error;
    const message =
      `The upload of ${target} is gone: a lifecycle rule or another job has aborted it, or it was ` +
      `finished and moved away. To go on without its content, delete ${path}.`;
    throw unrecoverable(new Error(message, { cause: error }));
  }
}

/** Gives a staged file its target's key, and removes its ticket. */
export async function commitStaged(path: string, target: string): Promise<void> {
  const ticket = await readTicket(path);
  if (!ticket?.upload || ticket.target !== resolve(target)) {
    throw new Error(
      `${path} does not stand for an upload to ${target}. Unfinished files cannot be copied to ` +
        `another place on S3: let the job finish them where they were written.`,
    );
  }
  await completeUpload(path, { ...ticket, upload: ticket.upload });
  await deleteObject(path);
}

/** Removes an object, or a ticket and its upload. */
export async function removeObject(path: string): Promise<void> {
  const found = await head(path);
  if (found === undefined) return;
  const isTicket = found.Metadata?.[STAGED_BYTES] !== undefined;
  const ticket = isTicket ? await unless(["ENOENT"], readTicket(path)) : undefined;
  if (ticket) await abortUploads(ticket.target);
  await deleteObject(path);
}

/** Aborts the uploads to one key. Some servers can list them in no other way than by the whole key. */
export async function abortUploads(target: string, except?: string): Promise<void> {
  const ids = await request("list the uploads to", target, async (s3, { Bucket, Key }) => {
    const found: string[] = [];
    for (let after = {}; ;) {
      const page = await s3.listMultipartUploads({ Bucket, Prefix: Key, ...after });
      for (const upload of page.Uploads ?? []) if (upload.Key === Key) found.push(upload.UploadId!);
      if (!page.IsTruncated) return found;
      after = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
    }
  });
  for (const UploadId of ids.filter((id) => id !== except)) {
    const abort = request("abort the upload to", target, (s3, address) =>
      s3.abortMultipartUpload({ ...address, UploadId }),
    );
    await unless(["NoSuchUpload"], abort);
  }
}
