// The current state, and the earlier ones for undo.

const MOST_STEPS = 100;

export class History {
  #past = [];
  #field = null;

  constructor(state) {
    this.state = state;
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  /** A run of keystrokes in one `field` is one step. */
  push(state, field = null) {
    if (field === null || field !== this.#field) {
      this.#past = [...this.#past.slice(1 - MOST_STEPS), this.state];
    }
    this.#field = field;
    this.state = state;
  }

  undo() {
    this.#field = null;
    this.state = this.#past.pop() ?? this.state;
  }
}
