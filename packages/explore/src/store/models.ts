// The sequential specification of each type of object.

/** A state is what a read of the whole object returns. */
export interface Model<State, Argument> {
  readonly empty: State
  update(state: State, argument: Argument): State
  /** What the update returns in this state. */
  result?(state: State, argument: Argument): unknown
  part?(state: State, key: string): unknown
}

type Keyed<T> = Readonly<Record<string, T>>
/** Without a value, a removal. */
type Write = { readonly key: string; readonly value?: string }
type Entry = Required<Write>
type Balances = Keyed<number>
type Payment =
  { readonly opening: Balances } | { readonly from: string; readonly to: string; readonly amount: number }

function withEntry<T>(entries: Keyed<T>, key: string, value: T | undefined): Keyed<T> {
  const others = Object.entries(entries).filter(([other]) => other !== key)
  const all = value === undefined ? others : [...others, [key, value] as const]
  return Object.fromEntries(all.toSorted(([a], [b]) => (a < b ? -1 : 1)))
}

const set: Model<readonly string[], string> = {
  empty: [],
  update: (members, member) => [...new Set([...members, member])].sort(),
  part: (members, member) => members.includes(member),
}

const removableSet: Model<readonly string[], Write> = {
  empty: [],
  part: (members, member) => members.includes(member),
  update: (members, { key, value }) =>
    value === undefined ? members.filter((member) => member !== key) : set.update(members, key),
}

const counter: Model<number, number> = { empty: 0, update: (sum, amount) => sum + amount }
const max: Model<number | null, number> = {
  empty: null,
  update: (held, value) => Math.max(held ?? value, value),
}
const flag: Model<boolean, unknown> = { empty: false, update: () => true }
const register: Model<unknown, unknown> = { empty: null, update: (_, value) => value }

const map: Model<Keyed<string>, Write> = {
  empty: {},
  update: (entries, { key, value }) => withEntry(entries, key, value),
  part: (entries, key) => entries[key] ?? null,
}

const tags: Model<Keyed<readonly string[]>, Entry> = {
  empty: {},
  update: (items, { key, value }) => withEntry(items, key, set.update(items[key] ?? [], value)),
  part: (items, key) => items[key] ?? [],
}

const log: Model<Keyed<readonly string[]>, Entry> = {
  empty: {},
  update: (logs, { key, value }) => withEntry(logs, key, [...(logs[key] ?? []), value]),
  result: (logs, { key }) => (logs[key]?.length ?? 0) + 1,
  part: (logs, key) => logs[key]?.length ?? 0,
}

const ledger: Model<Balances, Payment> = {
  empty: {},
  update(balances, payment) {
    if ('opening' in payment)
      return Object.entries(payment.opening).reduce(
        (opened, [account, balance]) => withEntry(opened, account, balances[account] ?? balance),
        balances,
      )
    const { from, to, amount } = payment
    if ((balances[from] ?? 0) < amount) return balances
    const debited = withEntry(balances, from, (balances[from] ?? 0) - amount)
    return withEntry(debited, to, (debited[to] ?? 0) + amount)
  },
  result: (balances, payment) => 'from' in payment && (balances[payment.from] ?? 0) >= payment.amount,
}

export const models = {
  set,
  'removable-set': removableSet,
  counter,
  max,
  flag,
  register,
  map,
  snapshot: map,
  tags,
  log,
  ledger,
}

export type ModelName = keyof typeof models
