import sanitize from "sanitize-html";

export default function use() {
  return sanitize('<p style="color:red" onclick="x()">a<script>b</script></p>', {
    allowedAttributes: { p: ["style"] },
  });
}
