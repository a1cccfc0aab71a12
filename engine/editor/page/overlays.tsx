/** What the page asks and tells the user. */
import { useEffect, useRef, useState } from "react";
import { app, dismiss, type Question, sentence } from "./app.ts";
import { useStore } from "./store.ts";
import { Button, Input } from "./widgets.tsx";

export function OpenQuestion() {
  const question = useStore(app, "question");
  return question && <Dialog key={question.title} question={question} />;
}

/** It has a line of its own under the page, so that it covers nothing. */
export function Notice() {
  const notice = useStore(app, "notice");
  useEffect(() => {
    const timer = setTimeout(dismiss, notice?.isError ? 12_000 : 4000);
    return () => clearTimeout(timer);
  }, [notice]);
  return notice && (
    <div className={`notice ${notice.isError ? "error" : ""}`} role="alert">
      <span className="spacer">{notice.text}</span>
      <Button icon="close" label="Dismiss" onClick={dismiss} />
    </div>
  );
}

function Dialog({ question }: { question: Question }) {
  const { title, message, field, isPassword, choices } = question;
  const dialog = useRef<HTMLDialogElement>(null);
  const [text, setText] = useState(field?.[1] ?? ""), [error, setError] = useState("");
  useEffect(() => {
    const focused = document.activeElement as HTMLElement | null;
    dialog.current!.showModal();
    return () => focused?.focus();
  }, []);
  const close = () => app.state.question === question && app.set({ question: undefined });
  const choose = ({ action }: Question["choices"][number]) =>
    Promise.try(action, isPassword ? text : text.trim()).then(
      close,
      (error) => setError(sentence(error)),
    );
  return (
    <dialog ref={dialog} onClose={close} aria-label={title}>
      <h2>{title}</h2>
      {message && <p>{message}</p>}
      {field && (
        <label className="field">
          <span className="label">{field[0]}</span>
          <Input
            type={isPassword ? "password" : "text"}
            value={text}
            onFocus={(event) => event.target.select()}
            onText={setText}
            onKeyDown={(event) => {
              if (event.key !== "Enter") return;
              // Or it would also press the button that gets the focus back.
              event.preventDefault();
              choose(choices[0]!);
            }}
          />
        </label>
      )}
      {error && <p className="finding error" role="alert">{error}</p>}
      <footer>
        <Button onClick={close}>{choices.length > 0 ? "Cancel" : "Close"}</Button>
        {choices.map((choice) => (
          <Button
            key={choice.label}
            className={choice.isDangerous ? "danger" : "primary"}
            onClick={() => choose(choice)}
          >
            {choice.label}
          </Button>
        ))}
      </footer>
    </dialog>
  );
}
