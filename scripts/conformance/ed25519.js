// RFC 8032, section 7.1, on both backends.
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { ed25519Signer, ed25519Verifier, fromHex, nativeBackend, nobleBackend, toHex } from '#crypto'

function reproduces(vector, backend) {
  const signer = ed25519Signer(fromHex(vector.secretKey), backend)
  const verifier = ed25519Verifier(fromHex(vector.publicKey), backend)
  const message = fromHex(vector.message)
  const signature = fromHex(vector.signature)
  return (
    toHex(signer.publicKey) === vector.publicKey &&
    toHex(signer.sign(message)) === vector.signature &&
    verifier.verify(message, signature, 0) &&
    !verifier.verify(Uint8Array.of(...message, 0), signature, 0)
  )
}

export default async function ed25519(vectorsDir) {
  const vectors = JSON.parse(await readFile(join(vectorsDir, 'ed25519', 'rfc8032.json'), 'utf8'))
  if (vectors.length !== 5) throw new Error(`the section has 5 cases, and rfc8032.json has ${vectors.length}`)
  return [nativeBackend, nobleBackend].flatMap((backend) =>
    vectors.map((vector) => ({
      name: `ed25519 ${vector.name} (${backend.name})`,
      ok: reproduces(vector, backend),
    })),
  )
}
