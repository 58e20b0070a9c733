// Values as the fragment of a link, which a browser never sends to any server.

import { savedBody } from "../model/body.js";
import { NO_NAME } from "../model/examples.js";
import { fromBody } from "../model/from-body.js";

const MOST_CHARACTERS = 8 << 20;

/** A link that is damaged, or too large. Its message is for the user. */
export class BadLink extends Error {
  constructor(
    message = "It may have been cut short on its way. Ask for it again, or for the saved file.",
  ) {
    super(message);
  }
}

/** `kind` is work, invite or reply. */
export async function linkOf(kind, value) {
  const packed = new Blob([JSON.stringify(value)])
    .stream()
    .pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const letters = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const fragment = letters.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return `${location.origin}${location.pathname}#${kind}=${fragment}`;
}

/** Every {kind, letters} in some text, such as a pasted message. */
export const linksIn = (text) =>
  [...text.matchAll(/#(work|invite|reply)=([\w-]*)/g)].map(([, kind, letters]) => ({
    kind,
    letters,
  }));

/** The format's checksum shows any damage. */
export async function valueIn({ letters }) {
  try {
    const base64 = letters.replaceAll("-", "+").replaceAll("_", "/");
    return JSON.parse(
      await unpacked(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))),
    );
  } catch (error) {
    throw error instanceof BadLink ? error : new BadLink();
  }
}

async function unpacked(bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    text += part.value;
    if (text.length > MOST_CHARACTERS)
      throw new BadLink("It holds far more than this page can open. Ask for a smaller one.");
  }
  return text;
}

export const linkTo = ({ root, name, method, synthesis }) =>
  linkOf("work", { decision: savedBody({ root, name }), method, synthesis });

/** Return {root, name, method, synthesis}. */
export async function workIn(link) {
  const { decision, method, synthesis } = (await valueIn(link)) ?? {};
  const root = fromBody(decision);
  if (!root) throw new BadLink();
  return { root, name: String(decision.name ?? NO_NAME), method, synthesis };
}
