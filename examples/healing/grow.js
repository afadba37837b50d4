// A healing policy: for each convicted replica, bring in two spares. Use it from a scenario with
//
//   options: { healing: healing/grow.js }
export default function grow({ members, convicted, spares }) {
  const remove = members.filter((name) => convicted.includes(name))
  return { remove, add: spares.slice(0, 2 * remove.length) }
}
