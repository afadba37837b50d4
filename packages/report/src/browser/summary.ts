// The top of the page: the verdict, the peers, the checks, the scenario and the story.
import type { Check, Moment } from '#lab'
import type { PageData } from '../model.js'
import { badge, button, html, note, section, timeText } from './dom.js'

const STATES = { holds: 'good', violated: 'bad', inconclusive: 'unsure' } as const
/** Rows that are shown at first, besides those of faulty peers. */
const PEERS_SHOWN = 16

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

/** In a narrow window the columns stack, and each value stands beside its own label. */
function valueCell(label: string, value: string): HTMLElement {
  return html('td', { 'data-label': label }, html('code', {}, value || '–'))
}

export function peersOf({ peers, scenario, result }: PageData): HTMLElement {
  const head = ['Peer', 'Behaviour', 'Proposed', 'Decided'].map((title) =>
    html('th', { scope: 'col' }, title),
  )
  const rows = peers.map(({ name, correct, conduct, proposed, decided }, i) =>
    html(
      'tr',
      { hidden: correct && i >= PEERS_SHOWN && '' },
      html('th', { scope: 'row' }, name),
      html(
        'td',
        { class: !correct && 'faulty' },
        correct ? conduct : `⚠ ${conduct}`,
        result.accused.includes(name) && ', convicted',
      ),
      valueCell('Proposed', proposed),
      valueCell('Decided', decided),
    ),
  )
  const table = html('table', {}, html('thead', {}, html('tr', {}, ...head)), html('tbody', {}, ...rows))
  const showAll = button(`Show all ${peers.length} peers`, () => {
    for (const row of rows) row.hidden = false
    showAll.remove()
  })
  return section(
    'peers',
    'Peers',
    table,
    rows.some(({ hidden }) => hidden) && showAll,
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

/** `reveal` shows an event in the space-time diagram. */
export function storyOf({ story }: PageData, reveal: (event: number) => void): HTMLElement | string {
  const turns = story.map(({ event, time, text }) =>
    html(
      'li',
      {},
      button(timeText(time), () => reveal(event)),
      ` ${text}`,
    ),
  )
  return turns.length > 0 ? section('story', 'What happened', html('ol', { class: 'story' }, ...turns)) : ''
}
