// A real OpenID provider on loopback. It prints its address, and a test sets it up by PUT /setup.

import { generateKeyPairSync, randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { decodeJwt, SignJWT } from "jose";
import Provider from "oidc-provider";

let setup, provider, handle;
let key = newKey();

function newKey() {
  return { id: randomUUID(), secret: generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey };
}

function build() {
  if (setup.rotate) key = newKey();
  provider = new Provider(issuer, {
    clients: [setup.client],
    jwks: { keys: [{ ...key.secret.export({ format: "jwk" }), kid: key.id }] },
    cookies: { keys: ["tests"] },
    pkce: { required: () => true },
    claims: { profile: ["name", "groups", "realm_access", "_claim_names"], email: ["email"] },
    conformIdTokenClaims: Boolean(setup.thin), // Then only the userinfo endpoint tells the groups.
    clientAuthMethods: [setup.client.token_endpoint_auth_method ?? "client_secret_basic"],
    features: { devInteractions: { enabled: false } }, // Those pages load fonts from outside.
    renderError: (context, fault) => (context.body = fault),
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...setup.people[sub] }) }),
  });
  provider.use(async (context, next) => {
    await next();
    if (context.body?.id_token && (setup.claims || setup.signature)) {
      context.body.id_token = await spoilt(context.body.id_token);
    }
  });
  handle = provider.callback();
}

// What a provider that is broken, or set up for another client, would send.
function spoilt(token) {
  const claims = JSON.parse(JSON.stringify({ ...decodeJwt(token), ...setup.claims }, (_, v) => v ?? undefined));
  const draft = new SignJWT(claims);
  if (setup.signature === "client secret") {
    return draft.setProtectedHeader({ alg: "HS256" }).sign(Buffer.from(setup.client.client_secret));
  }
  const secret = setup.signature === "other key" ? newKey().secret : key.secret;
  return draft.setProtectedHeader({ alg: "RS256", kid: key.id }).sign(secret);
}

async function signIn(request, reply, who) {
  const { params } = await provider.interactionDetails(request, reply);
  if (!who) {
    const choices = [...Object.keys(setup.people), "nobody"].map((each) => `<p><a href="?who=${each}">${each}</a>`);
    reply.setHeader("content-type", "text/html");
    return reply.end(`<title>Provider</title><link rel="icon" href="data:,">${choices.join("")}`);
  }
  if (who === "nobody") return provider.interactionFinished(request, reply, { error: "access_denied" });
  const grant = new provider.Grant({ accountId: who, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const outcome = { login: { accountId: who }, consent: { grantId: await grant.save() } };
  return provider.interactionFinished(request, reply, outcome);
}

const server = createServer(async (request, reply) => {
  const { pathname, searchParams } = new URL(request.url, issuer);
  if (pathname === "/setup") {
    setup = await json(request);
    build();
    reply.end();
  } else if (setup.down) {
    request.socket.destroy();
  } else if (pathname.startsWith("/interaction/")) {
    await signIn(request, reply, searchParams.get("who"));
  } else {
    handle(request, reply);
  }
});
await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
// Not the planner's host name, so that the browser takes it for another site.
const issuer = `http://localhost:${server.address().port}`;
console.log(issuer);
process.stdin.on("end", () => process.exit()).resume();
