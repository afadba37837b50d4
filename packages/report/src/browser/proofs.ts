// Draws what the verifier found in one evidence file: its configurations, and each proof's statements.
import { decodeStatement, isList, isRecord, readable } from '#core'
import { fromHex } from '#crypto'
import type { AuditReport } from '#evidence'
import { type Side, sideBySide } from './difference.js'
import { badge, type Child, html, note } from './dom.js'

const PROOFS_SHOWN = 50
const STATEMENTS_SHOWN = 4

function listIn(data: unknown, key: string): readonly unknown[] {
  const list = isRecord(data) ? data[key] : undefined
  return isList(list) ? list : []
}

function sideOf(entry: unknown, index: number): Side {
  const title = `Statement ${index + 1}`
  try {
    const { message, ...place } = decodeStatement(fromHex((entry as { bytes: string }).bytes))
    const body = Object.entries(message).map(([key, part]) => [`.${key}`, readable(part)] as const)
    return { title, fields: { ...place, ...Object.fromEntries(body) } }
  } catch {
    return { title, fields: { unreadable: true } }
  }
}

/** Invalid proofs come first, so that the reason why a file does not pass is never among those left out. */
export function proofsOf({ proofs, configurations = [] }: AuditReport, evidence: unknown): Child[] {
  const entries = listIn(evidence, 'proofs')
  const cards = [...proofs.entries()]
    .sort(([, a], [, b]) => Number(a.valid) - Number(b.valid))
    .slice(0, PROOFS_SHOWN)
    .map(([i, proof]) =>
      html(
        'article',
        { class: 'panel proof' },
        html(
          'h3',
          {},
          proof.valid ? badge('good', 'valid') : badge('bad', 'invalid'),
          ` Proof ${i + 1}: ${proof.kind ?? '?'}, against ${proof.accused ?? '?'}`,
        ),
        html('p', {}, proof.reason),
        sideBySide(listIn(entries[i], 'statements').slice(0, STATEMENTS_SHOWN).map(sideOf)),
      ),
    )
  return [
    ...configurations.map((step) =>
      html('p', {}, step.valid ? badge('good', 'certified') : badge('bad', 'invalid'), ` ${step.reason}`),
    ),
    ...cards,
    proofs.length > PROOFS_SHOWN &&
      note(`${proofs.length - PROOFS_SHOWN} more proofs were judged and are not drawn.`),
  ]
}
