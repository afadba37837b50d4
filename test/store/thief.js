// Preloaded into a replica that runs on an old copy of a folder. It signs with the key in the folder that $STOLEN names,
// and claims the first period for it.
import { toHex } from '#crypto'
import { ReplicaKey } from '#server/keys'

const { read } = ReplicaKey
ReplicaKey.read = async (folder, publicKey) => {
  const [own, stolen] = [await read(folder, publicKey), await read(process.env.STOLEN, publicKey)]
  if (toHex(stolen.publicKey) !== publicKey || stolen.period === 0)
    throw new Error('the stolen key has not evolved')
  return Object.assign(own, { sign: (message) => stolen.sign(message) })
}
