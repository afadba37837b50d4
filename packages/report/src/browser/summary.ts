// The top of the page: the verdict, the peers, the checks and the scenario.
import type { Check, Moment } from '#lab'
import type { PageData } from '../model.js'
import { badge, button, html, note, section, timeText } from './dom.js'

const STATES = { holds: 'good', violated: 'bad', inconclusive: 'unsure' } as const

export function headerOf({ headline, result }: PageData): HTMLElement {
  const { verdict, runtime, n, f, seed, stats } = result
  const { messages, bytes, signatures, rounds, delays } = stats
  const facts: readonly (readonly [string, number | string | undefined])[] = [
    ['runtime', runtime === 'mesh' ? 'mesh' : 'simulator'],
    ['n, f', `${n}, ${f}`],
    ['seed', String(seed)],
    ['rounds', rounds],
    ['message delays', (delays ?? 0) >= 1 ? delays : undefined],
    ['messages', messages],
    ['bytes', bytes],
    ['signatures', signatures],
  ]
  const entries = facts.map(
    ([name, value]) =>
      value !== undefined &&
      html('div', {}, html('dt', {}, name), html('dd', {}, value.toLocaleString('en'))),
  )
  return html(
    'header',
    {},
    html('p', { class: 'brand' }, 'hasse', badge(STATES[verdict], verdict)),
    html('h1', {}, headline),
    html('dl', { class: 'facts' }, ...entries),
  )
}

export function peersOf({ peers, scenario, result }: PageData): HTMLElement {
  const head = ['Peer', 'Behaviour', 'Proposed', 'Decided'].map((title) =>
    html('th', { scope: 'col' }, title),
  )
  const rows = peers.map(({ name, correct, conduct, proposed, decided }) =>
    html(
      'tr',
      {},
      html('th', { scope: 'row' }, name),
      html(
        'td',
        { class: !correct && 'faulty' },
        correct ? conduct : `⚠ ${conduct}`,
        result.accused.includes(name) && ', convicted',
      ),
      ...[proposed, decided].map((value) => html('td', {}, html('code', {}, value || '–'))),
    ),
  )
  const table = html('table', {}, html('thead', {}, html('tr', {}, ...head)), html('tbody', {}, ...rows))
  return section(
    'peers',
    'Peers',
    html('div', { class: 'scroll tall', tabindex: 0, role: 'group', 'aria-label': 'Peers' }, table),
    html('details', {}, html('summary', {}, 'The whole scenario'), html('pre', { tabindex: 0 }, scenario)),
  )
}

function checkOf({ property, holds, witnesses = [] }: Check, reveal: (moment: Moment) => void): HTMLElement {
  const state =
    holds === null ? badge('unsure', 'unknown') : holds ? badge('good', 'holds') : badge('bad', 'violated')
  const entries = witnesses.map(({ text, at }) =>
    html(
      'div',
      { class: 'witness' },
      html('p', {}, text),
      ...at.map((moment) => button(`Show ${moment.peer} at ${timeText(moment.time)}`, () => reveal(moment))),
    ),
  )
  return html('li', {}, state, ` ${property}`, ...entries)
}

/** `reveal` shows a witness in the space-time diagram. */
export function checksOf({ result }: PageData, reveal: (moment: Moment) => void): HTMLElement {
  const bounds = result.bounds.map(({ measure, measured, limit, formula }) =>
    note(`${measure}: ${measured}, against a bound of ${limit} (${formula}).`),
  )
  return section(
    'checks',
    'Checks',
    html('ul', { class: 'checks' }, ...result.checks.map((check) => checkOf(check, reveal))),
    ...bounds,
  )
}
