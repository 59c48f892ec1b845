// The work that is open. It is kept in the address, and once it has been edited, in a draft.

import { notify } from "../dom";
import { drafts, newDraftKey, readDraft, saveDraft } from "./drafts";
import { FIRST_EXAMPLE } from "./examples";
import { fromLink, toLink } from "./link";
import { toWork, type Work } from "./work";

/** Browsers limit how often a page may change its address. */
const ADDRESS_DELAY = 400;
/** A change to one of these is worth a draft. The others only choose what to look at. */
const WRITINGS: readonly (keyof Work)[] = ["program", "script", "answer", "input"];

/** `isNew` tells that other work has been opened. */
type Listener = (isNew: boolean) => void;

export class Desk {
  work: Work = toWork({});
  draftKey: string | undefined;
  private timer: number | undefined;
  private hasWarned = false;

  constructor(private readonly listener: Listener) {
    addEventListener("popstate", () => void this.openAddress());
  }

  /** An entry in the history remembers its draft, which is never older than the address. */
  async openAddress(): Promise<void> {
    clearTimeout(this.timer);
    const key: unknown = history.state;
    const own = typeof key === "string" ? readDraft(key) : undefined;
    const linked = own || !location.hash ? undefined : await fromLink(location.hash);
    if (typeof linked === "object") return this.open(linked);
    if (linked) notify(linked);
    const latest = own ?? drafts()[0];
    this.open(latest?.work ?? FIRST_EXAMPLE, latest?.key);
  }

  open(work: Work, draftKey?: string): void {
    this.work = work;
    this.adopt(draftKey);
    this.publish(true);
  }

  change(changes: Partial<Work>): void {
    // Another tab may have the same draft open, and what it has written must stay.
    const stored = this.draftKey ? readDraft(this.draftKey) : undefined;
    const isTaken = stored !== undefined && WRITINGS.some((key) => stored.work[key] !== this.work[key]);
    this.work = { ...this.work, ...changes };
    if (isTaken || (!this.draftKey && WRITINGS.some((key) => key in changes))) this.adopt(newDraftKey());
    if (this.draftKey && !saveDraft(this.draftKey, this.work) && !this.hasWarned) {
      this.hasWarned = true;
      notify("This browser does not let the playground keep your work. Copy the link to keep it.");
    }
    this.publish(false);
  }

  /** Brings the address up to date, and gives it. */
  async address(): Promise<string> {
    const { work } = this;
    const address = new URL(await toLink(work), location.href).href;
    if (work === this.work) history.replaceState(this.draftKey, "", address);
    return address;
  }

  private adopt(draftKey: string | undefined): void {
    this.draftKey = draftKey;
    history.replaceState(draftKey, "");
  }

  private publish(isNew: boolean): void {
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => void this.address(), isNew ? 0 : ADDRESS_DELAY);
    this.listener(isNew);
  }
}
