import { configureStore, createSlice } from "@reduxjs/toolkit";

export default function use() {
  const { reducer, actions } = createSlice({ name: "n", initialState: 0, reducers: { add: (n) => n + 1 } });
  const store = configureStore({ reducer });
  store.dispatch(actions.add());
  return store.getState();
}
