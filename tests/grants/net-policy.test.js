// Pure functions only: nothing here opens a socket or looks up a name.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { isPublicAddress } from "../../host/grants/net/addresses.ts";
import { NetPolicy } from "../../host/grants/net/policy.ts";

function policy(requested, granted = requested) {
  const deny = (_power, _target, message) => new Error(message);
  return new NetPolicy({ plugin: "Probe", requested: { net: requested }, granted: { net: granted }, deny });
}

const checking = (rules, url) => () => rules.checkUrl(new URL(url));

test("special addresses are not public, in any wrapping", () => {
  const special = `0.0.0.0 0.1.2.3 127.0.0.1 127.255.0.9 10.1.2.3 172.16.0.1 172.31.255.255 192.168.1.1 169.254.1.1
    100.64.0.1 198.18.0.1 192.0.0.8 224.0.0.1 240.0.0.1 255.255.255.255 168.63.129.16
    :: ::1 [::1] fe80::1 fe80::1%eth0 fc00::1 fd12::1 fec0::1 ff02::1 2001:db8::1
    ::ffff:127.0.0.1 ::ffff:a00:1 ::7f00:1 ::127.0.0.1 ::ffff:0:7f00:1 64:ff9b::7f00:1 64:ff9b::a9fe:101
    64:ff9b:1::1 2002:7f00:1:: 2001::1 not-an-address`;
  assert.equal(special.split(/\s+/).filter(isPublicAddress), []);
});

test("ordinary addresses are public, through NAT64 too", () => {
  const ordinary = [
    "93.184.216.34",
    "172.32.0.1",
    "100.128.0.1",
    "2606:2800::1",
    "::ffff:5db8:d822",
    "64:ff9b::5db8:d822",
  ];
  assert.equal(ordinary.filter(isPublicAddress), ordinary);
});

test("a grant without a port means ports 80 and 443", () => {
  const rules = policy(["api.example.com"]);
  for (const url of ["http://api.example.com", "https://API.example.com./x", "https://api.example.com:443"]) {
    assert.not.throws(checking(rules, url));
  }
  assert.throws(checking(rules, "http://api.example.com:6379"), /net: \["api.example.com:6379"\]/);
});

test("look-alike hosts are other hosts", () => {
  const rules = policy(["api.example.com", "*.example.org"]);
  for (const host of [
    "api.example.com.evil.test",
    "xapi.example.com",
    "example.org",
    "аpi.example.com",
    "evil.test#.example.org",
  ]) {
    assert.throws(checking(rules, `https://${host}`), /may not connect/, host);
  }
});

test("a wildcard never reaches a private address, however it is spelled", () => {
  const rules = policy(["*:*"]);
  assert.not.throws(checking(rules, "http://93.184.216.34:81"));
  const spellings = [
    "2130706433",
    "0x7f.1",
    "0177.0.0.1",
    "127.1",
    "127.0.0.1.",
    "①②⑦.0.0.1",
    "0",
    "[::ffff:127.0.0.1]",
    "[::]",
  ];
  for (const host of spellings)
    assert.throws(checking(rules, `http://${host}`), /not a public address/, host);
});

test("a plugin gets what both lists name, and is told which one lacks it", () => {
  const rules = policy(["*.example.org", "asked.example"], ["a.example.org", "given.example"]);
  assert.not.throws(checking(rules, "https://a.example.org"));
  assert.throws(checking(rules, "https://b.example.org"), /under grants.Probe in offshoot.yml\.$/);
  assert.throws(checking(rules, "https://given.example"), /"\]` to the plugin's permissions/);
  assert.throws(checking(rules, "https://other.example"), /offshoot.yml and to the plugin's permissions/);
});

test("of a name's addresses, only public and granted ones are kept", () => {
  const rules = policy(["db.example:81"], ["db.example:81", "10.0.0.5:81", "10.0.0.6:82", "[fd00:0::1]:*"]);
  const url = new URL("http://db.example:81");
  const found = ["10.0.0.4", "10.0.0.5", "10.0.0.6", "fd00::1", "93.184.216.34"];
  assert.equal(rules.allowedAddresses(url, found), ["10.0.0.5", "fd00::1", "93.184.216.34"]);
  assert.throws(() => rules.allowedAddresses(url, ["::1", "10.0.0.6"]), /net: \["10.0.0.6:81"\]/);
});

test("a private address that the plugin only asked for is not granted", () => {
  const rules = policy(["db.example", "10.0.0.5"], ["db.example"]);
  assert.throws(
    () => rules.allowedAddresses(new URL("http://db.example"), ["10.0.0.5"]),
    /not a public address/,
  );
});

test("only http and https can be fetched", () => {
  for (const url of ["file:///x", "ftp://a.example", "ws://a.example"]) {
    assert.throws(checking(policy(["*:*"]), url), /http: and https: only/);
  }
});

test.run();
