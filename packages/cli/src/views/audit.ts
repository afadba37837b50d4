import { printable } from '#core'
import type { AuditReport, Ruling } from '#evidence'
import { plural, type Terminal } from '../terminal.js'

export function auditView(
  report: AuditReport & { readonly found?: number },
  rosterPath: string,
  terminal: Terminal,
): string[] {
  const { proofs, configurations = [], accused, simulated, found } = report
  const invalid = proofs.filter(({ valid }) => !valid).length
  const entry = ({ valid, reason }: Ruling, title: string): string[] => [
    `${valid ? terminal.style('green', '✓ valid') : terminal.style('red', '✗ invalid')}  ${title}`,
    `  ${printable(reason)}`,
    '',
  ]
  const entries = proofs.flatMap((proof, i) => {
    const claim = printable(
      `${proof.kind ?? 'unknown kind'}, against ${proof.accused ?? 'nobody'}`.slice(0, 300),
    )
    return entry(proof, `${i >= proofs.length - (found ?? 0) ? 'new ' : ''}proof ${i + 1}: ${claim}`)
  })
  return [
    ...configurations.flatMap((ruling, i) => entry(ruling, `chain of configurations ${i + 1}`)),
    ...entries,
    ...(found === undefined ? [] : [`Crossing the statements gave ${plural(found, 'new proof')}.`]),
    `Checked ${plural(proofs.length, 'proof')} against ${printable(rosterPath)}${invalid > 0 ? `: ${invalid} invalid` : ''}.`,
    accused.length > 0
      ? terminal.style('bold', `Convicted: ${printable(accused.join(', '))}.`)
      : 'Nobody is convicted.',
    ...(simulated
      ? ['This roster is simulated: its keys are public, so anyone could have signed with them.']
      : []),
  ]
}
