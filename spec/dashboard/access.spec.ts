import { Access } from "../../lib/dashboard/access";

// These rules are tested without a socket, so that nothing listens beyond loopback.

const tokenOf = (access) => new URL(access.url(80)).searchParams.get("token");
const noQuery = new URLSearchParams();

test.each([undefined, "127.0.0.1", "127.8.9.1", "localhost", "::1", "[::1]"])(
  "on %s no token is needed",
  (host) => {
    const access = new Access({ host });
    expect([tokenOf(access), access.allowsToken(undefined, noQuery)]).toEqual([null, true]);
  },
);

test.each(["0.0.0.0", "::", "192.0.2.7", "2001:db8::7", "jobs.example", "127.0.0.1.example"])(
  "on %s a random token is made and required",
  (host) => {
    const access = new Access({ host });
    const token = tokenOf(access);
    expect(token).toMatch(/^[\da-f]{48}$/);
    expect(token).not.toBe(tokenOf(new Access({ host })));
    expect(access.allowsToken(undefined, noQuery)).toBe(false);
    expect(access.allowsToken(`Bearer ${token}0`, noQuery)).toBe(false);
    expect(access.allowsToken(`Bearer ${token}`, noQuery)).toBe(true);
    expect(access.allowsToken(undefined, new URLSearchParams({ token }))).toBe(true);
  },
);

test.each([
  ["127.0.0.1:8080", true],
  ["LOCALHOST:9", true],
  ["localhost", true],
  ["[::1]:8080", true],
  ["other.example:8080", false],
  ["localhost.other.example", false],
  ["127.0.0.1.other.example", false],
  ["other.example@localhost", false],
  ["", false],
  [undefined, false],
])("on loopback, allowing the Host %j is %s", (header, isAllowed) => {
  expect(new Access({}).allowsHost(header)).toBe(isAllowed);
});

test("beyond loopback any well-formed Host will do", () => {
  const access = new Access({ host: "0.0.0.0" });
  expect(["jobs.example:80", "a b"].map((host) => access.allowsHost(host))).toEqual([true, false]);
});

test.each([
  [{ host: "::1" }, "http://[::1]:81/"],
  [{ host: "0.0.0.0", token: "a&b" }, "http://127.0.0.1:81/?token=a%26b"],
])("with %j the address is %s", (options, url) => {
  expect(new Access(options).url(81)).toBe(url);
});

test.each([
  [{ port: 65_536 }, "port must be a whole number from 0 to 65535, but got 65536"],
  [8080, "must be a boolean or an object, but got 8080"],
  [{ secret: "x" }, 'must be one of "port", "host", "token", but got "secret"'],
  [{ port: "8080" }, "port must be a whole number"],
  [{ host: "" }, "host must be a string that is not empty"],
  [{ token: "" }, "token must be one or more printable ASCII characters"],
  [{ token: "secret\n" }, "Look for a line break"],
])("%j is refused", (options, message) => {
  expect(() => new Access(options)).toThrow(message);
});
