import type { Result } from '#lab'

const list = new Intl.ListFormat('en')

function named(names: readonly string[]): string {
  return list.format(names.length > 4 ? [...names.slice(0, 3), `${names.length - 3} others`] : names)
}

/** The verdict in a sentence. */
export function headlineOf(
  { protocol, n, verdict, reason = '', checks, peers, accused }: Result,
  forked: boolean,
): string {
  const faulty = peers.filter(({ correct }) => !correct).map(({ name }) => name)
  const among = `among ${n} ${n === 1 ? 'peer' : 'peers'}${faulty.length > 0 ? ` with ${named(faulty)} faulty` : ''}`
  const convicted = accused.length > 0 ? `, and the evidence convicts ${named(accused)}` : ''
  const failed = checks.filter(({ holds }) => holds === false).map(({ property }) => property)
  if (verdict === 'holds' && forked)
    return `Decisions forked ${among}, but ${protocol} kept its promises${convicted}.`
  if (verdict === 'holds') return `${protocol} kept every property ${among}${convicted}.`
  if (verdict === 'violated') return `${protocol} violated ${list.format(failed)} ${among}${convicted}.`
  return `This run of ${protocol} ${among} settles nothing: ${reason}.`
}
