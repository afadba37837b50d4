// The events of a trace that stand on a peer's line.
import type { TraceEvent } from '#lab'
import { clipped } from './clip.js'
import { reportLimits } from './limits.js'
import type { Change, Mark } from './model.js'

export function textOf(data: unknown): string {
  return clipped(JSON.stringify(data), reportLimits.textLength)
}

export function changeOf({ behavior, before, after }: Extract<TraceEvent, { type: 'tamper' }>): Change {
  return { behavior, before: before && textOf(before), after: after && textOf(after) }
}

function tampering(event: Extract<TraceEvent, { type: 'tamper' }>): string {
  const { before, after, delay, direction, other } = event
  const edit = delay ? `delayed by ${Math.round(delay)}ms` : 'changed'
  const action = before === undefined ? 'made up' : after === undefined ? 'dropped' : edit
  return `${action} a message ${direction === 'outgoing' ? 'to' : 'from'} ${other}`
}

/** A title reads on from the peer's name. */
export function describe(
  event: TraceEvent,
): Pick<Mark, 'kind' | 'title' | 'text' | 'change' | 'round'> | undefined {
  switch (event.type) {
    case 'input':
      return event.input.type === 'propose'
        ? { kind: 'input', title: 'proposed', text: textOf(event.input.value) }
        : undefined
    case 'invoke':
      return { kind: 'input', title: 'began an operation', text: textOf(event.operation) }
    case 'respond':
      return { kind: 'decide', title: 'finished an operation', text: textOf(event.result) }
    case 'decide':
      return {
        kind: 'decide',
        title: event.instance > 0 ? `decided in instance ${event.instance}` : 'decided',
        text: event.isIncrement ? `The last decision, and ${textOf(event.parts)}` : textOf(event.value),
      }
    case 'crash':
      return { kind: 'crash', title: 'crashed' }
    case 'corrupt':
      return { kind: 'tamper', title: 'was given other behaviours', text: textOf(event.behavior) }
    case 'restart':
      return { kind: 'restart', title: 'restarted' }
    case 'round': {
      const text =
        event.missed.length > 0 ? `Nothing came from ${clipped(event.missed.join(', '), 400)}.` : undefined
      return { kind: 'round', title: `ended round ${event.round}`, text, round: event.round }
    }
    case 'milestone':
      return { kind: 'milestone', title: `reached: ${event.label}`, text: textOf(event.detail) }
    case 'proof':
      return {
        kind: 'accusation',
        title: `holds a proof of ${event.proof.kind} against ${event.proof.accused}`,
      }
    case 'fault':
      return { kind: 'accusation', title: `blamed ${event.culprit} for ${event.name}` }
    case 'tamper':
      return { kind: 'tamper', title: tampering(event), change: changeOf(event) }
    default:
      return undefined
  }
}
