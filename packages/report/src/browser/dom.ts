// Builds elements. A string only ever becomes a text node or an attribute's value, so a run's data stays data.
import { printableLines } from '#core'

export type Child = Node | string | false | undefined
type Attributes = Readonly<Record<string, string | number | false | undefined>>

/** Line breaks stay. Other controls, and marks that reorder text, are spelt out. */
function textNode(text: string): Text {
  return document.createTextNode(printableLines(text))
}

export function fill(parent: Element, ...children: readonly Child[]): void {
  const present = children.filter((child) => child !== false && child !== undefined)
  parent.replaceChildren(...present.map((child) => (typeof child === 'string' ? textNode(child) : child)))
}

function built<E extends Element>(element: E, attributes: Attributes, children: readonly Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, String(value))
  }
  fill(element, ...children)
  return element
}

export function html<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Attributes = {},
  ...children: readonly Child[]
): HTMLElementTagNameMap[K] {
  return built(document.createElement(tag), attributes, children)
}

export function svg<K extends keyof SVGElementTagNameMap>(
  tag: K,
  attributes: Attributes = {},
  ...children: readonly Child[]
): SVGElementTagNameMap[K] {
  return built(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children)
}

export function button(label: string, action: () => void): HTMLButtonElement {
  const element = html('button', { type: 'button' }, label)
  element.addEventListener('click', action)
  return element
}

export function section(id: string, title: string, ...children: readonly Child[]): HTMLElement {
  return html('section', { id }, html('h2', {}, title), ...children)
}

export function note(text: string): HTMLElement {
  return html('p', { class: 'note' }, text)
}

/** A word with a sign, so that colour is never the only cue. */
export function badge(state: 'good' | 'bad' | 'unsure', word: string): HTMLElement {
  return html('span', { class: `badge ${state}` }, `${{ good: '✓', bad: '✗', unsure: '?' }[state]} ${word}`)
}

export function timeText(milliseconds: number): string {
  const figure = (amount: number): string => String(Number(amount.toFixed(3)))
  return milliseconds >= 1000 ? `${figure(milliseconds / 1000)} s` : `${figure(milliseconds)} ms`
}
