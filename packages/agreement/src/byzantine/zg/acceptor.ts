import { digestOf, isSubset, type PeerId, type PeerSet, Step, union } from '#core'
import type { Ack, Subject } from './messages.js'

export interface Written {
  readonly subject: Subject
  readonly origins: PeerSet
}

type Acks = Step<Ack, never>

export function subjectOf(requester: PeerId, group: string, origins: PeerSet): Subject {
  return { requester, group, write: digestOf(origins) }
}

/** What one peer holds for the others in one round. It keeps one request of each kind from each of them. */
export class Acceptor {
  readonly #writes = new Map<PeerId, Written>()
  /** By group. */
  readonly #accepted = new Map<string, PeerSet>()
  readonly #waitingReaders = new Set<PeerId>()
  readonly #told = new Map<PeerId, PeerSet>()
  readonly #writeBacks = new Map<PeerId, PeerSet | 'answered'>()

  writeOf(writer: PeerId): Written | undefined {
    return this.#writes.get(writer)
  }

  /** All that has been written in a group. */
  acceptedIn(group: string): PeerSet {
    return this.#accepted.get(group) ?? []
  }

  /** What a peer read here: `undefined` if it never did, which is not the same as reading nothing. */
  toldTo(reader: PeerId): PeerSet | undefined {
    return this.#told.get(reader)
  }

  /** Takes a write that reliable broadcast has delivered. */
  write(writer: PeerId, group: string, origins: PeerSet): Acks {
    const step: Acks = new Step()
    const subject = subjectOf(writer, group, origins)
    this.#writes.set(writer, { subject, origins })
    this.#accepted.set(group, union(this.acceptedIn(group), origins))
    step.send(writer, { type: 'write-ack', ...subject })
    if (this.#waitingReaders.delete(writer)) step.merge(this.read(writer))
    for (const requester of this.#writeBacks.keys()) this.#answerWriteBack(requester, step)
    return step
  }

  /**
   * Takes a read from a peer that is known to have written to a quorum. It is answered only after that write
   * has arrived here too: whoever writes back here later is then sure to learn the reader's values.
   */
  read(reader: PeerId): Acks {
    const step: Acks = new Step()
    if (this.#told.has(reader)) return step
    const subject = this.#writes.get(reader)?.subject
    if (subject === undefined) {
      this.#waitingReaders.add(reader)
      return step.reach('read-before-write')
    }
    const origins = this.acceptedIn(subject.group)
    this.#told.set(reader, origins)
    return step.send(reader, { type: 'read-ack', ...subject, origins })
  }

  writeBack(requester: PeerId, origins: PeerSet): Acks {
    const step: Acks = new Step()
    if (this.#writeBacks.has(requester)) return step
    this.#writeBacks.set(requester, origins)
    this.#answerWriteBack(requester, step)
    return step.sends.length > 0 ? step : step.reach('early-write-back')
  }

  #answerWriteBack(requester: PeerId, step: Acks): void {
    const writtenBack = this.#writeBacks.get(requester)
    const subject = this.#writes.get(requester)?.subject
    if (typeof writtenBack !== 'object' || subject === undefined) return
    const origins = this.acceptedIn(subject.group)
    if (!isSubset(writtenBack, origins)) return
    this.#writeBacks.set(requester, 'answered')
    step.send(requester, { type: 'write-back-ack', ...subject, origins })
  }
}
