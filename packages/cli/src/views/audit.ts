import { printable } from '#core'
import type { AuditReport } from '#evidence'
import { plural, type Terminal } from '../terminal.js'

export function auditView(report: AuditReport, rosterPath: string, terminal: Terminal): string[] {
  const { proofs, accused, simulated } = report
  const invalid = proofs.filter(({ valid }) => !valid).length
  const entries = proofs.flatMap((proof, i) => {
    const mark = proof.valid ? terminal.style('green', '✓ valid') : terminal.style('red', '✗ invalid')
    const claim = printable(
      `${proof.kind ?? 'unknown kind'}, against ${proof.accused ?? 'nobody'}`.slice(0, 300),
    )
    return [`${mark}  proof ${i + 1}: ${claim}`, `  ${printable(proof.reason)}`, '']
  })
  return [
    ...entries,
    `Checked ${plural(proofs.length, 'proof')} against ${printable(rosterPath)}${invalid > 0 ? `: ${invalid} invalid` : ''}.`,
    accused.length > 0
      ? terminal.style('bold', `Convicted: ${printable(accused.join(', '))}.`)
      : 'Nobody is convicted.',
    ...(simulated
      ? ['This roster is simulated: its keys are public, so anyone could have signed with them.']
      : []),
  ]
}
