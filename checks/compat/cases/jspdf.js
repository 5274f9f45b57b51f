import { jsPDF } from "jspdf";

export default function use() {
  return new jsPDF().text("Hello", 10, 10).output().includes("(Hello) Tj");
}
