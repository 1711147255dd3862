import type { Callback, SASLOptions, saslAuthenticateV2 } from "@platformatic/kafka";
import type { KafkaSasl } from "../connection";
import type { Client } from "./client";
import { codeOf, TOKEN_REFUSED } from "./errors";

type Answer = saslAuthenticateV2.SaslAuthenticateResponse;

/** The client sets a timer for the next login, and a longer timer would fire at once. */
const LONGEST_SESSION_MS = 2n ** 31n - 1n;

/** The client's own logins, with two mends: refused tokens, and very long sessions. */
export function loginOptions(client: Client, sasl: KafkaSasl): SASLOptions {
  return {
    mechanism: sasl.mechanism,
    authenticate(_mechanism, connection, api, _username, _password, _token, callback) {
      const done: Callback<Answer> = (error, answer) => {
        if (error) return callback(error);
        const lifetime = answer!.sessionLifetimeMs;
        const sessionLifetimeMs = lifetime > LONGEST_SESSION_MS ? LONGEST_SESSION_MS : lifetime;
        callback(null, { ...answer!, sessionLifetimeMs });
      };
      if (sasl.mechanism === "OAUTHBEARER") {
        const { token, extensions = {} } = sasl;
        client.saslOAuthBearer.authenticate(api, connection, token, extensions, (error, answer) => {
          const reason = reasonForRefusal(error, answer);
          if (reason === undefined) return done(error, answer);
          // Only a function can give another token.
          const details = { apiId: TOKEN_REFUSED, canRetry: typeof token === "function" };
          done(new client.AuthenticationError(`The broker refused the token: ${reason}`, details));
        });
      } else if (sasl.mechanism === "PLAIN") {
        client.saslPlain.authenticate(api, connection, sasl.username, sasl.password, done);
      } else {
        const { authenticate, defaultCrypto } = client.saslScramSha;
        const hash = sasl.mechanism === "SCRAM-SHA-256" ? "SHA-256" : "SHA-512";
        authenticate(api, connection, hash, sasl.username, sasl.password, defaultCrypto, done);
      }
    },
  };
}

/** Kafka refuses a token with a challenge in JSON (RFC 7628), and extensions with an error code. */
function reasonForRefusal(error: Error | null, answer: Answer | undefined): string | undefined {
  if (error) return codeOf(error) === "SASL_AUTHENTICATION_FAILED" ? "login failed" : undefined;
  const challenge = answer!.authBytes.toString();
  if (challenge === "") return undefined;
  return /"status"\s*:\s*"(\w{1,40})"/.exec(challenge)?.[1] ?? "no reason given";
}
