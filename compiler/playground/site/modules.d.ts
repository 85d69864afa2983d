// The bundler loads a WHILE file as its text.
declare module "*.while" {
  const text: string;
  export default text;
}
