import { filter, interval, lastValueFrom, map, take, toArray } from "rxjs";

export default function use() {
  return lastValueFrom(
    interval(1).pipe(
      filter((n) => n % 2 === 0),
      map((n) => n * 10),
      take(3),
      toArray(),
    ),
  );
}
