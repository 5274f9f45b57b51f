import { JSDOM } from "jsdom";

export default function use() {
  return new JSDOM("<!DOCTYPE html><p>Hello world</p>").window.document.querySelector("p").textContent;
}
