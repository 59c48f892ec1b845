// The user's own work. Whatever is edited becomes a draft of its own, so opening something else overwrites nothing.

import { keysStartingWith, recall, remember } from "./storage";
import { essentials, toWork, type Work } from "./work";

export interface Draft {
  key: string;
  /** When it was last changed, in milliseconds. */
  time: number;
  work: Work;
}

const PREFIX = "draft.";

export function newDraftKey(): string {
  return PREFIX + crypto.getRandomValues(new Uint32Array(2)).join("");
}

export function saveDraft(key: string, work: Work): boolean {
  return remember(key, JSON.stringify({ v: 1, time: Date.now(), work: essentials(work) }));
}

export function deleteDraft(key: string): void {
  remember(key);
}

export function readDraft(key: string): Draft | undefined {
  try {
    const { time, work } = JSON.parse(recall(key) ?? "") as Record<string, unknown>;
    return { key, time: Number(time) || 0, work: toWork(work) };
  } catch {
    return undefined;
  }
}

/** The latest comes first. */
export function drafts(): Draft[] {
  return keysStartingWith(PREFIX)
    .flatMap((key) => readDraft(key) ?? [])
    .sort((one, other) => other.time - one.time);
}
